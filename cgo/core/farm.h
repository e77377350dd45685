/* FarmHash's Fingerprint64, the hash of a model file's checksums and of its vocabulary. */
#ifndef TPI_FARM_H
#define TPI_FARM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TPI_FARM_K0 UINT64_C(0xc3a5c85c97cb3127)
#define TPI_FARM_K1 UINT64_C(0xb492b66fbe98f273)
#define TPI_FARM_K2 UINT64_C(0x9ae16a3b2f90404f)

uint64_t tpi_fingerprint(const void *bytes, size_t length);

static inline uint64_t tpi_load64(const void *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint64_t tpi_rotate(uint64_t x, int bits) { return x >> bits | x << (64 - bits); }

static inline uint64_t tpi_farm_fold(uint64_t x) { return x ^ x >> 47; }

static inline uint64_t tpi_farm_pair(uint64_t u, uint64_t v, uint64_t multiplier) {
    uint64_t first = tpi_farm_fold((u ^ v) * multiplier);
    return tpi_farm_fold((v ^ first) * multiplier) * multiplier;
}

/* condition ? yes : no, without a branch: the length of a word cannot be predicted. */
static inline uint64_t tpi_select(int condition, uint64_t yes, uint64_t no) {
    return no ^ ((yes ^ no) & -(uint64_t)(condition != 0));
}

enum { TPI_SHORT = 16 };

/* A text of 1 to TPI_SHORT bytes as its first and last eight. Under eight, each is the whole text and then zeros. */
typedef struct tpi_short {
    uint64_t head, tail;
} tpi_short;

/* Reads a short text after whose start at least eight bytes may be read. */
static inline tpi_short tpi_short_padded(const char *text, size_t length) {
    size_t first = length < 8 ? length : 8;
    uint64_t mask = UINT64_MAX >> (64 - 8 * first);
    return (tpi_short){tpi_load64(text) & mask, tpi_load64(text + length - first) & mask};
}

/* Reads a short text and no byte outside it. */
static inline tpi_short tpi_short_exact(const char *text, size_t length) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (length >= 8)
        return (tpi_short){tpi_load64(text), tpi_load64(text + length - 8)};
    static const char zeros[8];
    const char *wide = (const char *)(uintptr_t)tpi_select(length >= 4, (uintptr_t)text, (uintptr_t)zeros);
    size_t middle = length / 2, last = length - 1, rest = length & 3;
    uint32_t low, high;
    memcpy(&low, wide, sizeof low);
    memcpy(&high, wide + rest, sizeof high);
    uint64_t all = low | (uint64_t)high << 8 * rest;
    all |= bytes[0] | (uint64_t)bytes[middle] << 8 * middle | (uint64_t)bytes[last] << 8 * last;
    return (tpi_short){all, all};
}

/* The hash has a formula each for 1 to 3, 4 to 7, and 8 to 16 bytes. Computing all three costs less than a branch. */
static inline uint64_t tpi_short_fingerprint(tpi_short s, size_t length) {
    uint64_t multiplier = TPI_FARM_K2 + 2 * length, a = s.head + TPI_FARM_K2;
    uint64_t u = tpi_select(length >= 8, tpi_rotate(s.tail, 37) * multiplier + a, length + 8 * (s.head & UINT32_MAX));
    uint64_t v = tpi_select(length >= 8, (tpi_rotate(a, 25) + s.tail) * multiplier, s.head >> 8 * (length & 3));
    uint64_t y = (s.head & 0xff) | (length == 1 ? s.head << 8 : s.head & 0xff00);
    uint64_t z = length + 4 * (s.head >> 8 * ((length - 1) & 3));
    uint64_t tiny = tpi_farm_fold(y * TPI_FARM_K2 ^ z * TPI_FARM_K0) * TPI_FARM_K2;
    return tpi_select(length >= 4, tpi_farm_pair(u, v, multiplier), tiny);
}

#endif
