#include "vocabulary.h"

#include "error.h"
#include "farm.h"
#include "flat.h"

/* A slot holds id + 1 in its low bits, or 0, under a tag from the hash. */
enum { ID_MASK = (1 << 24) - 1, MARKERS = 3 };

tp_status tpi_vocabulary_init(tpi_vocabulary *v, const void *image, size_t size) {
    tpi_flat r = tpi_flat_open(image, size);
    size_t starts, slots;
    v->starts = tpi_flat_get(&r, sizeof *v->starts, &starts);
    v->text = tpi_flat_get(&r, 1, &v->text_size);
    v->slots = tpi_flat_get(&r, sizeof *v->slots, &slots);
    if (r.failed || starts <= MARKERS || starts - 1 > TPI_MAX_WORDS || slots != 2 * (starts - 1) || v->text_size == 0 ||
        v->text[v->text_size - 1] != 0)
        return tpi_cut_off("vocabulary");
    v->size = (uint32_t)(starts - 1);
    return TP_OK;
}

tpi_spelling tpi_vocabulary_spelling(const tpi_vocabulary *v, tp_word word) {
    if (word >= v->size)
        return (tpi_spelling){"", 0};
    uint32_t start = v->starts[word], end = v->starts[word + 1];
    if (start >= end || end > v->text_size)
        return (tpi_spelling){"", 0};
    return (tpi_spelling){v->text + start, end - start - 1};
}

static inline uint32_t home_of(const tpi_vocabulary *v, uint64_t hash) {
    return (uint32_t)((hash >> 32) * (2 * v->size) >> 32);
}

static inline bool has_tag(uint32_t slot, uint64_t hash) { return (slot ^ (uint32_t)hash) <= ID_MASK; }

static inline tp_word word_in(uint32_t slot) { return (slot & ID_MASK) - 1; }

/* The lengths for which the hash has a formula of its own. Each is compared by the loads that it is hashed by. */
typedef enum length_class { UP_TO_3, UP_TO_7, UP_TO_16, ANY } length_class;

INLINE bool equal(const char *a, const char *b, size_t n, length_class class) {
    switch (class) {
    case UP_TO_3:
        return a[0] == b[0] && a[n / 2] == b[n / 2] && a[n - 1] == b[n - 1];
    case UP_TO_7:
        return tpi_load32(a) == tpi_load32(b) && tpi_load32(a + n - 4) == tpi_load32(b + n - 4);
    case UP_TO_16:
        return tpi_load64(a) == tpi_load64(b) && tpi_load64(a + n - 8) == tpi_load64(b + n - 8);
    default:
        return memcmp(a, b, n) == 0;
    }
}

/* Returns a word's text if that has the length, and otherwise NULL. */
INLINE const char *text_of(const tpi_vocabulary *v, tp_word word, size_t length) {
    if (word >= v->size)
        return NULL;
    uint64_t start = v->starts[word], end = v->starts[word + 1];
    return start + length + 1 == end && end <= v->text_size ? v->text + start : NULL;
}

INLINE bool holds(const tpi_vocabulary *v, uint32_t slot, tpi_spelling s, uint64_t hash, length_class class) {
    const char *text = has_tag(slot, hash) ? text_of(v, word_in(slot), s.length) : NULL;
    return text && equal(text, s.text, s.length, class);
}

static __attribute__((noinline)) tp_word search(const tpi_vocabulary *v, tpi_spelling s, uint64_t hash) {
    uint32_t at = home_of(v, hash);
    for (uint32_t left = 2 * v->size; left > 0 && v->slots[at] != 0; left--) { /* a damaged table may be full */
        if (holds(v, v->slots[at], s, hash, ANY))
            return word_in(v->slots[at]);
        at = at + 1 < 2 * v->size ? at + 1 : 0;
    }
    return TPI_ABSENT;
}

bool tpi_vocabulary_index(tpi_vocabulary *v, uint32_t *slots) {
    v->slots = slots;
    for (tp_word word = 0; word < v->size; word++) {
        tpi_spelling s = tpi_vocabulary_spelling(v, word);
        uint64_t hash = tpi_fingerprint(s.text, s.length);
        if (search(v, s, hash) != TPI_ABSENT)
            return false;
        uint32_t at = home_of(v, hash);
        while (slots[at] != 0)
            at = at + 1 < 2 * v->size ? at + 1 : 0;
        slots[at] = ((uint32_t)hash & ~(uint32_t)ID_MASK) | (word + 1);
    }
    return true;
}

/* Frequent words mostly got their ids early, and so lie in their home slots. */
INLINE tp_word find(const tpi_vocabulary *v, tpi_spelling s, uint64_t hash, length_class class) {
    uint32_t slot = v->slots[home_of(v, hash)];
    return __builtin_expect(holds(v, slot, s, hash, class), 1) ? word_in(slot) : search(v, s, hash);
}

static __attribute__((noinline)) tp_word find_any(const tpi_vocabulary *v, tpi_spelling s) {
    return s.length > 0 ? search(v, s, tpi_fingerprint(s.text, s.length)) : TPI_ABSENT;
}

tp_word tpi_vocabulary_find(const tpi_vocabulary *v, tpi_spelling s) {
    const unsigned char *bytes = (const unsigned char *)s.text;
    const size_t n = s.length;
    if (n >= 1 && n <= 3)
        return find(v, s, tpi_farm_1_to_3(bytes[0], bytes[n / 2], bytes[n - 1], n), UP_TO_3);
    if (n >= 4 && n <= 7)
        return find(v, s, tpi_farm_4_to_7(tpi_load32(bytes), tpi_load32(bytes + n - 4), n), UP_TO_7);
    if (n >= 8 && n <= 16)
        return find(v, s, tpi_farm_8_to_16(tpi_load64(bytes), tpi_load64(bytes + n - 8), n), UP_TO_16);
    return find_any(v, s);
}

/* Hashes the spellings of one class, and asks for their slots. */
INLINE void hash_class(const tpi_vocabulary *v, const tpi_spelling *all, const uint8_t *members, size_t count,
                       uint64_t *hashes, length_class class) {
    for (const uint8_t *i = members; i < members + count; i++) {
        const unsigned char *bytes = (const unsigned char *)all[*i].text;
        const size_t n = all[*i].length;
        hashes[*i] = class == UP_TO_3    ? tpi_farm_1_to_3(bytes[0], bytes[n / 2], bytes[n - 1], n)
                     : class == UP_TO_7  ? tpi_farm_4_to_7(tpi_load32(bytes), tpi_load32(bytes + n - 4), n)
                     : class == UP_TO_16 ? tpi_farm_8_to_16(tpi_load64(bytes), tpi_load64(bytes + n - 8), n)
                                         : tpi_fingerprint(bytes, n);
        __builtin_prefetch(&v->slots[home_of(v, hashes[*i])]);
    }
}

/* Checks the guesses of one class, and searches where one is wrong. */
INLINE void confirm_class(const tpi_vocabulary *v, const tpi_spelling *all, const uint8_t *members, size_t count,
                          const uint64_t *hashes, tp_word *words, length_class class) {
    for (const uint8_t *i = members; i < members + count; i++) {
        const char *text = text_of(v, words[*i], all[*i].length);
        if (__builtin_expect(text && equal(text, all[*i].text, all[*i].length, class), 1))
            continue;
        tp_word word = search(v, all[*i], hashes[*i]);
        words[*i] = word == TPI_ABSENT ? TP_WORD_UNKNOWN : word;
    }
}

/* The spellings are sorted by class, as a branch on the length cannot be predicted. Each stage then reads what the
 * one before has asked for: the slots, the starts, the text. */
void tpi_vocabulary_find_all(const tpi_vocabulary *v, const tpi_spelling *s, size_t count, tp_word *words) {
    uint8_t members[ANY + 1][TPI_LOOKUPS];
    uint32_t sizes = 0; /* a byte for each class */
    for (size_t i = 0; i < count; i++) {
        unsigned class = (s[i].length > 3) + (s[i].length > 7) + (s[i].length > 16);
        members[class][(uint8_t)(sizes >> 8 * class)] = (uint8_t)i;
        sizes += 1u << 8 * class;
    }
    uint64_t hashes[TPI_LOOKUPS];
#pragma GCC unroll 4
    for (length_class class = UP_TO_3; class <= ANY; class++)
        hash_class(v, s, members[class], (uint8_t)(sizes >> 8 * class), hashes, class);

    const tpi_vocabulary local = *v; /* which the stores to words cannot change */
    for (size_t i = 0; i < count; i++) {
        uint32_t at = home_of(&local, hashes[i]);
        at += !has_tag(local.slots[at], hashes[i]) & (at + 1 < 2 * local.size);
        tp_word word = word_in(local.slots[at]);
        words[i] = word < local.size ? word : TP_WORD_UNKNOWN;
        __builtin_prefetch(&local.starts[words[i]]);
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch((const void *)((uintptr_t)local.text + local.starts[words[i]]));
#pragma GCC unroll 4
    for (length_class class = UP_TO_3; class <= ANY; class++)
        confirm_class(v, s, members[class], (uint8_t)(sizes >> 8 * class), hashes, words, class);
}
