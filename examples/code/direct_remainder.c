/* With a reciprocal of twice the width, the low half of the product is the fraction of n / d. */
#include <stdint.h>

typedef unsigned __int128 wide;

uint32_t remainder32(uint32_t n, uint32_t d) {
    uint64_t reciprocal = UINT64_MAX / d + 1;
    uint64_t fraction = reciprocal * n;
    return (wide)fraction * d >> 64;
}

uint64_t remainder64(uint64_t n, uint64_t d) {
    wide reciprocal = ~(wide)0 / d + 1;
    wide fraction = reciprocal * n;
    wide low = (wide)(uint64_t)fraction * d, high = (fraction >> 64) * d;
    return (high + (low >> 64)) >> 64;
}

int divides32(uint32_t n, uint32_t d) {
    uint64_t reciprocal = UINT64_MAX / d + 1;
    return reciprocal * n <= reciprocal - 1;
}

/* Wrong for d = 1, whose reciprocal wraps to 0. */
uint32_t quotient32(uint32_t n, uint32_t d) { return (wide)(UINT64_MAX / d + 1) * n >> 64; }
