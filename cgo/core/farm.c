/* Fingerprint64 of any length. The hash's definition fixes every constant and rotation here. */
#include "farm.h"

#define K0 TPI_FARM_K0
#define K1 TPI_FARM_K1
#define K2 TPI_FARM_K2

enum { BLOCK = 64 };

typedef struct pair {
    uint64_t first, second;
} pair;

/* The round of the formulas for 17 to 64 bytes. */
static pair mix_four(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t salt, uint64_t multiplier) {
    uint64_t sum = tpi_rotate(a + b, 43) + tpi_rotate(c, 30) + d;
    return (pair){sum, tpi_farm_pair(sum, a + tpi_rotate(b + salt, 18) + c, multiplier)};
}

static uint64_t up_to_a_block(const char *start, size_t length) {
    const char *end = start + length;
    uint64_t multiplier = K2 + 2 * length, a = tpi_load64(start) * (length <= 32 ? K1 : K2);
    pair outer =
        mix_four(a, tpi_load64(start + 8), tpi_load64(end - 8) * multiplier, tpi_load64(end - 16) * K2, K2, multiplier);
    if (length <= 32)
        return outer.second;
    uint64_t c = (outer.first + tpi_load64(end - 32)) * multiplier;
    uint64_t d = (outer.second + tpi_load64(end - 24)) * multiplier;
    return mix_four(tpi_load64(start + 16) * multiplier, tpi_load64(start + 24), c, d, a, multiplier).second;
}

/* Mixes 32 bytes into two seeds. */
static inline pair half_block(const char *at, uint64_t a, uint64_t b) {
    uint64_t before = a + tpi_load64(at), last = tpi_load64(at + 24);
    uint64_t after = before + tpi_load64(at + 8) + tpi_load64(at + 16);
    return (pair){after + last, tpi_rotate(b + before + last, 21) + tpi_rotate(after, 44) + before};
}

typedef struct state {
    uint64_t x, y, z;
    pair v, w;
} state;

static inline state absorb(state s, const char *block, uint64_t multiplier, uint64_t weight) {
    uint64_t x = tpi_rotate(s.x + s.y + s.v.first + tpi_load64(block + 8), 37) * multiplier ^ s.w.second * weight;
    uint64_t y = tpi_rotate(s.y + s.v.second + tpi_load64(block + 48), 42) * multiplier;
    uint64_t z = tpi_rotate(s.z + s.w.first, 33) * multiplier;
    y += s.v.first * weight + tpi_load64(block + 40);
    return (state){.x = z, .y = y, .z = x,
                   .v = half_block(block, s.v.second * multiplier, x + s.w.first),
                   .w = half_block(block + 32, z + s.w.second, y + tpi_load64(block + 16))};
}

static uint64_t many_blocks(const char *start, size_t length) {
    enum { SEED = 81 };
    state s = {.x = SEED * K2 + tpi_load64(start), .y = SEED * K1 + 113};
    s.z = tpi_farm_fold(s.y * K2 + 113) * K2;
    for (size_t at = 0; length - at > BLOCK; at += BLOCK)
        s = absorb(s, start + at, K1, 1);

    uint64_t multiplier = K1 + 2 * (s.z & 0xff);
    s.w.first += (length - 1) % BLOCK;
    s.v.first += s.w.first;
    s.w.first += s.v.first;
    s = absorb(s, start + length - BLOCK, multiplier, 9);
    return tpi_farm_pair(tpi_farm_pair(s.v.first, s.w.first, multiplier) + tpi_farm_fold(s.y) * K0 + s.z,
                         tpi_farm_pair(s.v.second, s.w.second, multiplier) + s.x, multiplier);
}

uint64_t tpi_fingerprint(const void *bytes, size_t length) {
    const unsigned char *text = bytes;
    if (length < 4)
        return length ? tpi_farm_1_to_3(text[0], text[length / 2], text[length - 1], length) : K2;
    if (length < 8)
        return tpi_farm_4_to_7(tpi_load32(text), tpi_load32(text + length - 4), length);
    if (length <= 16)
        return tpi_farm_8_to_16(tpi_load64(text), tpi_load64(text + length - 8), length);
    return length <= BLOCK ? up_to_a_block(bytes, length) : many_blocks(bytes, length);
}
