/* Schemes in which one part is proved alone, and then forgotten. */
#include <stdint.h>

/* One 32-bit digit of a quotient by d >= 2^63. The rest wraps where the guess is too great. */
static uint64_t next_digit(uint64_t *rest, uint64_t below, uint64_t d) {
    uint64_t guess = *rest / (d >> 32), have = (*rest % (d >> 32)) << 32 | below;
    uint64_t owed = guess * (uint32_t)d;
    if (have < owed) guess -= owed - have <= d ? 1 : 2;
    *rest = (*rest << 32) + below - guess * d;
    return guess;
}

/* Algorithms 1 and 2 at 64 bits, for d >= 2, on a machine with no wider division. */
uint64_t by_digits(uint64_t n, uint64_t d) {
    int p = 64 - __builtin_clzll(d - 1), lead = __builtin_clzll(d);
    uint64_t rest = (((uint64_t)2 << (p - 1)) - d) << lead;
    uint64_t upper = next_digit(&rest, 0, d << lead), lower = next_digit(&rest, 0, d << lead);
    uint64_t q = (unsigned __int128)((upper << 32) + lower + 1) * n >> 64;
    return (q + ((n - q) >> 1)) >> (p - 1);
}

/* a * b / 2^64 modulo an odd m. Each turn doubles the correct low bits of m's inverse. */
uint64_t montgomery_product(uint64_t a, uint64_t b, uint64_t m) {
    uint64_t inverse = m;
    for (int turn = 0; turn < 5; turn++) inverse *= 2 - m * inverse;
    unsigned __int128 whole = (unsigned __int128)a * b;
    uint64_t high = whole >> 64, taken = (unsigned __int128)((uint64_t)whole * inverse) * m >> 64;
    return high < taken ? high - taken + m : high - taken;
}

/* The multiples of an odd d are those that its inverse maps to the smallest numbers. */
int is_multiple(uint32_t n, uint32_t d) {
    uint32_t inverse = d;
    for (int turn = 0; turn < 4; turn++) inverse *= 2 - d * inverse;
    return n * inverse <= UINT32_MAX / d;
}

/* A high word whose carries are found by comparing. */
uint64_t by_carries(uint64_t n, uint64_t d) {
    uint64_t m = UINT64_MAX / d, n0 = (uint32_t)n, n1 = n >> 32, m0 = (uint32_t)m, m1 = m >> 32;
    uint64_t middle = n1 * m0 + n0 * m1, low = n0 * m0 + (middle << 32);
    uint64_t q = n1 * m1 + ((uint64_t)(middle < n1 * m0) << 32) + (middle >> 32) + (low < n0 * m0);
    return q + (n - q * d >= d);
}
