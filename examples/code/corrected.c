/* A reciprocal that is rounded down leaves the quotient at most one short: one step mends it. */
#include <stdint.h>

uint32_t quotient32(uint32_t n, uint32_t d) {
    uint32_t reciprocal = UINT32_MAX / d;
    uint32_t q = (uint64_t)reciprocal * n >> 32;
    return n - q * d >= d ? q + 1 : q;
}

uint64_t quotient64(uint64_t n, uint64_t d) {
    uint64_t reciprocal = UINT64_MAX / d;
    uint64_t q = (unsigned __int128)reciprocal * n >> 64;
    return n - q * d >= d ? q + 1 : q;
}

void divide32(uint32_t n, uint32_t d, uint32_t *quotient, uint32_t *remainder) {
    *quotient = quotient32(n, d);
    *remainder = n - *quotient * d;
}
