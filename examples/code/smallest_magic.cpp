// The smallest magic number that is exact, and a choice of three paths at run time.
#include <cstdint>

template <typename Word, typename Wide>
class Divider {
    static constexpr int bits = 8 * sizeof(Word);
    enum class Path : uint8_t { shift, multiply, multiply_add };

    Word magic = 0;
    uint8_t shift;
    Path path = Path::shift;

public:
    explicit Divider(Word d) : shift(63 - __builtin_clzll(d)) {
        if ((d & (d - 1)) == 0) return;
        const Wide power = Wide{1} << (bits + shift);
        magic = static_cast<Word>(power / d);
        const Word rest = static_cast<Word>(power % d);
        if (d - rest < Word{1} << shift) {
            path = Path::multiply;
        } else {
            // One more bit of the quotient; its top bit falls off, and the addition restores it.
            path = Path::multiply_add;
            magic += magic;
            if (rest + rest >= d) ++magic;
        }
        ++magic;
    }

    Word divide(Word n) const {
        const Word q = static_cast<Word>(Wide{magic} * n >> bits);
        switch (path) {
            case Path::shift: return n >> shift;
            case Path::multiply: return q >> shift;
            default: return (((n - q) >> 1) + q) >> shift;
        }
    }
};

uint32_t quotient32(uint32_t n, uint32_t d) { return Divider<uint32_t, uint64_t>(d).divide(n); }

uint64_t quotient64(uint64_t n, uint64_t d) {
    return Divider<uint64_t, unsigned __int128>(d).divide(n);
}
