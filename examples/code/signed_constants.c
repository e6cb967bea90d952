/* Signed division by constants, which truncates: a negative quotient is one above the floor. */
#include <stdint.h>

static int32_t high32(int32_t a, int32_t b) { return (int64_t)a * b >> 32; }
static int64_t high64(int64_t a, int64_t b) { return (__int128)a * b >> 64; }

int32_t by_ten32(int32_t n) { return (high32(n, 0x66666667) >> 2) - (n >> 31); }

int32_t by_minus_five32(int32_t n) {
    int32_t q = high32(n, -0x66666667) >> 1;
    return q + (q < 0);
}

int32_t by_eight32(int32_t n) { return (n + (n >> 31 & 7)) >> 3; }

int64_t by_seven64(int64_t n) { return (high64(n, 0x4924924924924925) >> 1) - (n >> 63); }

int64_t by_fifteen64(int64_t n) {
    return ((high64(n, -0x7777777777777777) + n) >> 3) + (int64_t)((uint64_t)n >> 63);
}
