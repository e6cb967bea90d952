/* Shift and subtract, with no more turns than the quotient has bits. */
#include <stdint.h>

uint32_t by_doubling(uint32_t n, uint32_t d) {
    uint32_t weight = 1, q = 0;
    for (; d < n && d <= INT32_MAX; d *= 2) weight *= 2;
    for (; weight != 0; weight /= 2, d /= 2)
        if (d <= n) { n -= d; q += weight; }
    return q;
}

uint32_t by_scanning(uint32_t n, uint32_t d) {
    if (n < d) return 0;
    int lead = __builtin_clz(d) - __builtin_clz(n);
    uint32_t q = 0, step = d << lead;
    for (int turn = 0; turn <= lead; turn++, step >>= 1) {
        q *= 2;
        if (step <= n) { n -= step; q += 1; }
    }
    return q;
}
