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

static inline uint64_t tpi_load32(const void *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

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

/* The hash of a short text, from its first, middle and last bytes. */
static inline uint64_t tpi_farm_1_to_3(uint64_t first, uint64_t middle, uint64_t last, size_t length) {
    return tpi_farm_fold((first + (middle << 8)) * TPI_FARM_K2 ^ (length + 4 * last) * TPI_FARM_K0) * TPI_FARM_K2;
}

/* The same from its first and last four bytes. */
static inline uint64_t tpi_farm_4_to_7(uint64_t head, uint64_t tail, size_t length) {
    return tpi_farm_pair(length + 8 * head, tail, TPI_FARM_K2 + 2 * length);
}

/* The same from its first and last eight. */
static inline uint64_t tpi_farm_8_to_16(uint64_t head, uint64_t tail, size_t length) {
    uint64_t multiplier = TPI_FARM_K2 + 2 * length, a = head + TPI_FARM_K2;
    return tpi_farm_pair(tpi_rotate(tail, 37) * multiplier + a, (tpi_rotate(a, 25) + tail) * multiplier, multiplier);
}

#endif
