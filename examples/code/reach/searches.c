/* Searches for the least shift in which no value is wider than a word. */
#include <stdint.h>

/* Doubles the dividend of a division that is kept as a quotient and a rest, and adds a bit. */
static void twice(uint32_t *whole, uint32_t *rest, uint32_t bit, uint32_t divisor) {
    *whole *= 2;
    if (*rest + bit >= divisor - *rest) { *whole += 1; *rest -= divisor - *rest - bit; }
    else *rest += *rest + bit;
}

/* For d >= 2. The shift is enough once 2^shift / hardest exceeds the magic number's error. */
int32_t by_signed_search(int32_t n, int32_t d) {
    uint32_t hardest = INT32_MAX - (1u << 31) % d;
    uint32_t room = (1u << 31) / hardest, room_rest = (1u << 31) % hardest;
    uint32_t whole = (1u << 31) / d, rest = (1u << 31) % d;
    int shift = 31;
    do {
        shift += 1;
        twice(&room, &room_rest, 0, hardest);
        twice(&whole, &rest, 0, d);
    } while (room < d - rest || (room == d - rest && room_rest == 0));
    return ((int64_t)n * (whole + 1) >> shift) + (n < 0);
}

/* The magic number may need 33 bits. Its register then wraps, and a flag keeps the top bit. */
uint32_t by_flagged_search(uint32_t n, uint32_t d) {
    uint32_t whole = INT32_MAX / d, rest = INT32_MAX % d, is_long = 0;
    int extra = -1;
    do {
        extra += 1;
        uint32_t before = whole;
        twice(&whole, &rest, 1, d);
        if (before >> 31 || whole == UINT32_MAX) is_long = 1;
    } while (extra < 32 && d - 1 - rest > 1u << extra);
    return (((uint64_t)n * (uint32_t)(whole + 1) >> 32) + (is_long ? n : 0)) >> extra;
}
