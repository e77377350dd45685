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

static inline tpi_spelling spelling_of(const tpi_vocabulary *v, tp_word word) {
    if (word >= v->size)
        return (tpi_spelling){"", 0};
    uint32_t start = v->starts[word], end = v->starts[word + 1];
    return start < end && end <= v->text_size ? (tpi_spelling){v->text + start, end - start - 1} : (tpi_spelling){"", 0};
}

tpi_spelling tpi_vocabulary_spelling(const tpi_vocabulary *v, tp_word word) { return spelling_of(v, word); }

static inline uint32_t home_of(const tpi_vocabulary *v, uint64_t hash) {
    return (uint32_t)((hash >> 32) * (2 * v->size) >> 32);
}

static inline bool has_tag(uint32_t slot, uint64_t hash) { return (slot ^ (uint32_t)hash) <= ID_MASK; }

static inline tp_word word_in(uint32_t slot) { return (slot & ID_MASK) - 1; }

/* The whole search. The quick ones below fall back on it. */
static __attribute__((noinline)) tp_word search(const tpi_vocabulary *v, tpi_spelling wanted, uint64_t hash) {
    uint32_t at = home_of(v, hash);
    for (uint32_t left = 2 * v->size; left > 0 && v->slots[at] != 0; left--) { /* a damaged table may be full */
        if (has_tag(v->slots[at], hash)) {
            tpi_spelling listed = spelling_of(v, word_in(v->slots[at]));
            if (listed.length == wanted.length && memcmp(listed.text, wanted.text, wanted.length) == 0)
                return word_in(v->slots[at]);
        }
        at = at + 1 < 2 * v->size ? at + 1 : 0;
    }
    return TPI_ABSENT;
}

bool tpi_vocabulary_index(tpi_vocabulary *v, uint32_t *slots) {
    v->slots = slots;
    for (tp_word word = 0; word < v->size; word++) {
        tpi_spelling s = spelling_of(v, word);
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

/* Returns the word that a hash most likely stands for: of the first two slots, the one with its tag. */
static inline tp_word guess(const tpi_vocabulary *v, uint64_t hash) {
    uint32_t at = home_of(v, hash);
    at += !has_tag(v->slots[at], hash) & (at + 1 < 2 * v->size);
    return word_in(v->slots[at]);
}

/* Returns true only if a word has that short spelling. */
static inline bool confirm(const tpi_vocabulary *v, tp_word word, tpi_short wanted, size_t length) {
    if (word >= v->size)
        return false;
    uint64_t start = v->starts[word];
    if (start + length + 1 != v->starts[word + 1] || start + TPI_SHORT >= v->text_size)
        return false;
    tpi_short listed = tpi_short_padded(v->text + start, length);
    return ((listed.head ^ wanted.head) | (listed.tail ^ wanted.tail)) == 0;
}

tp_word tpi_vocabulary_find(const tpi_vocabulary *v, tpi_spelling s) {
    if (s.length == 0)
        return TPI_ABSENT;
    if (s.length > TPI_SHORT)
        return search(v, s, tpi_fingerprint(s.text, s.length));
    tpi_short wanted = tpi_short_exact(s.text, s.length);
    uint64_t hash = tpi_short_fingerprint(wanted, s.length);
    tp_word word = guess(v, hash);
    return confirm(v, word, wanted, s.length) ? word : search(v, s, hash);
}

/* Each loop reads what the one before has asked for: the slots, the starts, the text. */
void tpi_vocabulary_find_all(const tpi_vocabulary *vocabulary, const tpi_spelling *s, size_t count, tp_word *words) {
    const tpi_vocabulary copy = *vocabulary, *v = &copy; /* which the stores to words cannot change */
    uint64_t hashes[TPI_LOOKUPS];
    for (size_t i = 0; i < count; i++) {
        hashes[i] = s[i].length <= TPI_SHORT
                        ? tpi_short_fingerprint(tpi_short_padded(s[i].text, s[i].length), s[i].length)
                        : tpi_fingerprint(s[i].text, s[i].length);
        __builtin_prefetch(&v->slots[home_of(v, hashes[i])]);
    }
    for (size_t i = 0; i < count; i++) {
        tp_word word = guess(v, hashes[i]);
        words[i] = word < v->size ? word : TP_WORD_UNKNOWN;
        __builtin_prefetch(&v->starts[words[i]]);
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch((const void *)((uintptr_t)v->text + v->starts[words[i]]));
    for (size_t i = 0; i < count; i++) {
        if (s[i].length <= TPI_SHORT && confirm(v, words[i], tpi_short_padded(s[i].text, s[i].length), s[i].length))
            continue;
        tp_word word = search(vocabulary, s[i], hashes[i]);
        words[i] = word == TPI_ABSENT ? TP_WORD_UNKNOWN : word;
    }
}
