/* Reads the images that internal/file/flat writes: each array is its byte length (a
 * uint64 at the next multiple of 8), then its data (at the next multiple of 64). */
#ifndef TPI_FLAT_H
#define TPI_FLAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

typedef struct tpi_flat {
    const unsigned char *image;
    size_t size, end;
    bool failed; /* set once an array does not fit; all later ones are empty */
} tpi_flat;

static inline tpi_flat tpi_flat_open(const void *image, size_t size) {
    tpi_flat r = {(const unsigned char *)image, size, 0, image == NULL || (uintptr_t)image % 8 != 0};
    return r;
}

/* Returns the next array and sets *count to its number of elements. */
static inline const void *tpi_flat_get(tpi_flat *r, size_t element_size, size_t *count) {
    size_t at = (r->end + 7) / 8 * 8, start = (at + 8 + 63) / 64 * 64;
    uint64_t bytes = 0;
    *count = 0;
    if (!r->failed && start <= r->size)
        memcpy(&bytes, r->image + at, sizeof bytes);
    if (r->failed || start > r->size || bytes > r->size - start || bytes % element_size != 0) {
        r->failed = true;
        return NULL;
    }
    r->end = start + (size_t)bytes;
    *count = (size_t)bytes / element_size;
    return r->image + start;
}

/* Returns whether the image has further arrays. */
static inline bool tpi_flat_more(const tpi_flat *r) { return !r->failed && r->size - r->end > 8; }

/* Copies the next array, which must be one value of that size, or zeroes *value. */
static inline void tpi_flat_value(tpi_flat *r, void *value, size_t size) {
    size_t count;
    const void *data = tpi_flat_get(r, size, &count);
    if (count == 1) {
        memcpy(value, data, size);
    } else {
        memset(value, 0, size);
        r->failed = true;
    }
}

/* Images and states hold a float as its 32 bits. */
static inline float tpi_float(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline uint32_t tpi_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* condition ? yes : no, without a branch. */
static inline uint64_t tpi_select(int condition, uint64_t yes, uint64_t no) {
    return no ^ ((yes ^ no) & -(uint64_t)(condition != 0));
}

#endif
