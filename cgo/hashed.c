/* Scoring with the fast n-gram layout. It mirrors ngram/hashed_score.go and ngram/hashed_batch.go. */
#include "hashed.h"

#include <stdlib.h>

#include "flat.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

enum { MIDDLE_SLOTS = 5, TOP_SLOTS = 7, IDS_IN_BUCKET = 8, BUCKET_VALUES = 16, CONTEXT_FLAGS = 16, MAX_REACH = 255 };

INLINE float as_float(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

INLINE uint32_t as_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* All ones or all zeros: a choice that cannot be mispredicted. */
INLINE uint64_t mask_if(bool condition) { return -(uint64_t)condition; }

INLINE uint64_t key_of(const tpi_hashed *h, uint32_t context, tp_word word) {
    return (context * h->words + word) * 2 + 1;
}

/* 1 + the high half of key x multiplier x homes. */
INLINE uint32_t home_of(const tpi_table *t, uint64_t key) {
    uint64_t hash = key * t->multiplier;
#ifdef __SIZEOF_INT128__
    return 1 + (uint32_t)(__extension__((unsigned __int128)hash * t->homes >> 64));
#else
    return 1 + (uint32_t)(((hash >> 32) * t->homes + ((hash & UINT32_MAX) * t->homes >> 32)) >> 32);
#endif
}

INLINE const uint32_t *bucket_at(const tpi_table *t, uint32_t at) { return t->buckets + (size_t)at * BUCKET_VALUES; }

/* Returns a bit for the slot that holds the tag, or 0. */
INLINE unsigned match(const uint32_t *bucket, uint32_t tag, int slots, bool portable) {
    unsigned hits = 0;
#ifdef __SSE2__
    if (!portable) {
        __m128i wanted = _mm_set1_epi32((int)tag);
        __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)bucket), wanted);
        __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)bucket + 1), wanted);
        __m128i both = _mm_packs_epi32(low, high);
        return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(both, both)) & ((1u << slots) - 1);
    }
#endif
    (void)portable;
    for (int slot = 0; slot < slots; slot++)
        hits |= (unsigned)(bucket[slot] == tag) << slot;
    return hits;
}

/* What a search found. On a miss, context is 0 and prob is arbitrary. */
typedef struct hit {
    bool found;
    uint32_t prob;
    uint64_t context;
} hit;

INLINE hit search(const tpi_table *t, uint32_t at, uint32_t tag, tp_word word, int slots, bool portable) {
    const uint32_t *bucket = bucket_at(t, at), overflow = 1u << word % 16;
    unsigned hits = match(bucket, tag, slots, portable);
    if (__builtin_expect((bucket[slots] & overflow) != 0, 0))
        for (uint64_t left = t->reach; left && !hits && (bucket[slots] & overflow); left--)
            hits = match(bucket = bucket_at(t, ++at), tag, slots, portable);
    unsigned slot = (unsigned)__builtin_ctz(hits | 1u << (slots - 1));
    if (slots == TOP_SLOTS)
        return (hit){hits != 0, bucket[TOP_SLOTS + 1 + slot], 0};
    const uint32_t *values = bucket + MIDDLE_SLOTS + 1 + 2 * slot;
    uint64_t context = (uint64_t)values[1] << 32 | (at * IDS_IN_BUCKET + slot);
    return (hit){hits != 0, values[0], context & mask_if(hits & bucket[slots] >> CONTEXT_FLAGS)};
}

INLINE void start_state(tp_state *state, const tpi_unigram *u) {
    *state = (tp_state){{(uint64_t)as_bits(u->backoff) << 32 | u->id}};
}

static float score_portable(const void *layout, const tp_state *in, tp_word word, tp_state *out) {
    const tpi_hashed *h = layout;
    float score = h->unigrams[word].prob;
    tp_state next;
    start_state(&next, &h->unigrams[word]);
    int i = 0;
    for (; i < h->order - 1 && (uint32_t)in->opaque[i]; i++) {
        const tpi_table *t = &h->tables[i];
        uint64_t key = key_of(h, (uint32_t)in->opaque[i], word);
        bool top = i == h->order - 2;
        hit found = top ? search(t, home_of(t, key), (uint32_t)key, word, TOP_SLOTS, true)
                        : search(t, home_of(t, key), (uint32_t)key, word, MIDDLE_SLOTS, true);
        if (!found.found)
            break;
        score = as_float(found.prob);
        if (!top)
            next.opaque[i + 1] = found.context;
    }
    for (; i < h->order - 1; i++)
        score += as_float((uint32_t)(in->opaque[i] >> 32));
    *out = next;
    return score;
}

/* A search whose bucket is on its way into the cache. */
typedef struct probe {
    uint32_t home, tag, query;
} probe;

typedef struct chunk {
    const tp_state *in;
    const tp_word *words;
    tp_state *out;
    float *scores;
    tp_word stop; /* the word after which no context is kept */
    uint8_t matched[TPI_CHUNK]; /* the number of context words of the longest match */
    probe probes[TPI_CHUNK];
} chunk;

/* A missing context aims at bucket 0, which is empty and stays in the cache. */
INLINE probe aim(const tpi_hashed *h, const tpi_table *t, uint32_t context, tp_word word, uint32_t query) {
    uint64_t key = key_of(h, context, word);
    uint32_t home = home_of(t, key) & (uint32_t)mask_if(context != 0);
    __builtin_prefetch(bucket_at(t, home));
    return (probe){home, (uint32_t)key, query};
}

/* Answers the probes of table i, and replaces them by those of the next table. */
INLINE size_t step(const tpi_hashed *h, chunk *c, size_t count, int i, int slots, bool portable) {
    const tpi_table *t = &h->tables[i];
    size_t next = 0;
    for (size_t k = 0; k < count; k++) {
        const probe p = c->probes[k];
        const tp_word word = c->words[p.query];
        const hit found = search(t, p.home, p.tag, word, slots, portable);
        const uint32_t mask = (uint32_t)mask_if(found.found);
        c->scores[p.query] = as_float((found.prob & mask) | (as_bits(c->scores[p.query]) & ~mask));
        c->matched[p.query] = (uint8_t)(i + found.found);
        if (slots == MIDDLE_SLOTS) {
            c->out[p.query].opaque[i + 1] = found.context & mask_if(word != c->stop);
            const uint32_t context = (uint32_t)c->in[p.query].opaque[i + 1] & mask;
            c->probes[next] = aim(h, t + 1, context, word, p.query);
            next += context != 0;
        }
    }
    return next;
}

INLINE void all_steps(const tpi_hashed *h, chunk *c, size_t count, bool portable) {
    for (int i = 0; i < h->order - 2; i++)
        count = step(h, c, count, i, MIDDLE_SLOTS, portable);
    step(h, c, count, h->order - 2, TOP_SLOTS, portable);
}

void tpi_hashed_chunk(const tpi_hashed *h, const tp_state *begin, const tp_state *in, const tp_word *words,
                      size_t count, tp_state *out, float *scores) {
    chunk c;
    c.in = in, c.words = words, c.out = out, c.scores = scores, c.stop = begin ? TP_WORD_END : UINT32_MAX;
    for (size_t q = 0; q < count; q++)
        __builtin_prefetch(&h->unigrams[words[q]]);
    for (uint32_t q = 0; q < count; q++) {
        c.probes[q] = aim(h, h->tables, (uint32_t)in[q].opaque[0], words[q], q);
        scores[q] = h->unigrams[words[q]].prob;
        start_state(&out[q], &h->unigrams[words[q]]);
        if (words[q] == c.stop)
            out[q] = *begin;
    }
    if (h->portable)
        all_steps(h, &c, count, true);
    else
        all_steps(h, &c, count, false);
    for (int i = 0; i < h->order - 1; i++)
        for (size_t q = 0; q < count; q++)
            scores[q] += as_float((uint32_t)(in[q].opaque[i] >> 32 & mask_if(i >= c.matched[q])));
}

#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)
_Static_assert(offsetof(tpi_hashed, unigrams) == TPI_AT_UNIGRAMS && offsetof(tpi_hashed, words) == TPI_AT_WORDS &&
                   offsetof(tpi_hashed, order) == TPI_AT_ORDER && offsetof(tpi_hashed, tables) == TPI_AT_TABLES,
               "hashed_amd64.S reads tpi_hashed");
__attribute__((visibility("hidden"))) tpi_score_function tpi_hashed_score_avx2;

static tpi_score_function *fastest(void) {
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")
               ? tpi_hashed_score_avx2
               : score_portable;
}
#else
static tpi_score_function *fastest(void) { return score_portable; }
#endif

tpi_score_function *tpi_hashed_init(tpi_hashed *h, const void *image, size_t size, int order, uint32_t words) {
    tpi_flat r = tpi_flat_open(image, size);
    size_t count;
    *h = (tpi_hashed){.words = words, .order = order, .portable = getenv("TWOPASS_PORTABLE") != NULL};
    h->unigrams = tpi_flat_get(&r, sizeof(tpi_unigram), &count);
    if (r.failed || count != words)
        return NULL;
    for (tpi_table *t = h->tables; t < h->tables + order - 1; t++) {
        tpi_flat_value(&r, t, offsetof(tpi_table, buckets));
        t->buckets = tpi_flat_get(&r, BUCKET_VALUES * sizeof(uint32_t), &count);
        if (r.failed || t->homes == 0 || t->homes > UINT32_MAX || t->reach > MAX_REACH || count != 1 + t->homes + t->reach)
            return NULL;
    }
    return h->portable || order == 1 ? score_portable : fastest();
}
