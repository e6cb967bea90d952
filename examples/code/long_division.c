/* Shift and subtract, one bit a turn. -DBITS=16, 32, 64 or 128 sets the width. */
#ifndef BITS
#define BITS 32
#endif
typedef unsigned _BitInt(BITS) word;
typedef unsigned _BitInt(BITS + 1) wide;

word quotient(word n, word d) {
    wide rest = 0;
    word q = 0;
    for (int bit = BITS - 1; bit >= 0; bit--) {
        rest = rest << 1 | (n >> bit & 1);
        q <<= 1;
        if (rest >= d) {
            rest -= d;
            q |= 1;
        }
    }
    return q;
}
