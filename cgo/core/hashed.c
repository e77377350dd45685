/* Scoring with the fast n-gram layout. It mirrors ngram/hashed_score.go and ngram/hashed_batch.go. */
#include "hashed.h"

#include <stdlib.h>

#include "flat.h"

#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)
#include <immintrin.h>
#define VECTOR_CODE __attribute__((target("avx2,bmi,bmi2")))
#endif

#define INLINE static inline __attribute__((always_inline))

enum { MIDDLE_SLOTS = 5, TOP_SLOTS = 7, IDS_IN_BUCKET = 8, BUCKET_VALUES = 16, CONTEXT_FLAGS = 16, MAX_REACH = 255 };

/* condition ? yes : no, without a branch: whether a query matches cannot be predicted. */
INLINE uint64_t choose(uint32_t condition, uint64_t yes, uint64_t no) {
#ifdef VECTOR_CODE
    __asm__("test %1, %1; cmovnz %2, %0" : "+r"(no) : "r"(condition), "r"(yes) : "cc");
    return no;
#else
    return no ^ ((yes ^ no) & -(uint64_t)(condition != 0));
#endif
}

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

#ifdef VECTOR_CODE
static inline VECTOR_CODE unsigned match_eight(const uint32_t *bucket, uint32_t tag) {
    __m256i equal = _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i_u *)bucket), _mm256_set1_epi32((int)tag));
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal));
}
#endif

/* Returns a bit for the slot that holds the tag, or 0. */
INLINE unsigned match(const uint32_t *bucket, uint32_t tag, int slots, bool portable) {
#ifdef VECTOR_CODE
    if (!portable)
        return match_eight(bucket, tag) & ((1u << slots) - 1);
#endif
    (void)portable;
    unsigned hits = 0;
    for (int slot = 0; slot < slots; slot++)
        hits |= (unsigned)(bucket[slot] == tag) << slot;
    return hits;
}

/* What a search found. On a miss, context is 0 and prob is arbitrary. */
typedef struct hit {
    uint32_t found, prob;
    uint64_t context;
} hit;

INLINE hit search(const tpi_table *t, uint32_t at, uint32_t tag, tp_word word, int slots, bool portable) {
    const uint32_t *bucket = bucket_at(t, at), overflow = 1u << word % 16;
    unsigned hits = match(bucket, tag, slots, portable);
    if (__builtin_expect((bucket[slots] & overflow) != 0, 0))
        for (uint64_t left = t->reach; left && !hits && (bucket[slots] & overflow); left--) {
            bucket = bucket_at(t, ++at);
            hits = match(bucket, tag, slots, portable);
        }
    size_t slot = (unsigned)__builtin_ctz(hits | 1u << (slots - 1));
    if (slots == TOP_SLOTS)
        return (hit){hits, bucket[TOP_SLOTS + 1 + slot], 0};
    const uint32_t *values = bucket + MIDDLE_SLOTS + 1 + 2 * slot;
    uint64_t context = (uint64_t)values[1] << 32 | (at * IDS_IN_BUCKET + slot);
    return (hit){hits, values[0], choose(hits & bucket[slots] >> CONTEXT_FLAGS, context, 0)};
}

INLINE void start_state(tp_state *state, const tpi_unigram *u) {
    memcpy(state->opaque, u, sizeof *state->opaque); /* the id and the back-off */
    memset(state->opaque + 1, 0, sizeof *state - sizeof *state->opaque);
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
        score = tpi_float(found.prob);
        if (!top)
            next.opaque[i + 1] = found.context;
    }
    for (; i < h->order - 1; i++)
        score += tpi_float((uint32_t)(in->opaque[i] >> 32));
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
    tp_word stop;               /* the word after which a sentence starts */
    uint64_t begin;             /* the only context of the state there */
    uint16_t matched[TPI_CHUNK]; /* the number of context words of the longest match */
    probe probes[TPI_CHUNK];
} chunk;

/* A missing context aims at bucket 0, which is empty and stays in the cache. */
INLINE probe aim(const tpi_hashed *h, const tpi_table *t, uint32_t context, tp_word word, uint32_t query) {
    uint64_t key = key_of(h, context, word);
    uint32_t home = (uint32_t)choose(context, home_of(t, key), 0);
    __builtin_prefetch(bucket_at(t, home));
    return (probe){home, (uint32_t)key, query};
}

/* Scores a query's unigram and aims at its bigram. */
INLINE void start(const tpi_hashed *h, chunk *c, uint32_t query) {
    const tp_word word = c->words[query];
    c->probes[query] = aim(h, h->tables, (uint32_t)c->in[query].opaque[0], word, query);
    c->scores[query] = h->unigrams[word].prob;
    start_state(&c->out[query], &h->unigrams[word]);
    if (word == c->stop)
        c->out[query].opaque[0] = c->begin;
}

/* Answers a probe of table i. If its query goes on, adds the next probe to the first `next`, and counts it. */
INLINE size_t step(const tpi_hashed *h, chunk *c, probe p, size_t next, int i, int slots, bool portable) {
    const tp_word word = c->words[p.query];
    const hit found = search(&h->tables[i], p.home, p.tag, word, slots, portable);
    c->scores[p.query] = tpi_float((uint32_t)choose(found.found, found.prob, tpi_bits(c->scores[p.query])));
    c->matched[p.query] = (uint16_t)(i + (found.found != 0));
    if (slots == TOP_SLOTS)
        return 0;
    c->out[p.query].opaque[i + 1] = choose(word ^ c->stop, found.context, 0);
    const uint32_t context = (uint32_t)choose(found.found, c->in[p.query].opaque[i + 1], 0);
    c->probes[next] = aim(h, &h->tables[i + 1], context, word, p.query);
    return next + (context != 0);
}

/* Starts each query LEAD places before its bigram is read, so that work and waiting overlap. */
INLINE size_t first_table(const tpi_hashed *h, chunk *c, size_t count, int slots, bool portable) {
    enum { LEAD = 24 };
    size_t next = 0;
    for (size_t q = 0; q < count + LEAD; q++) {
        if (q + LEAD < count) {
            __builtin_prefetch(&h->unigrams[c->words[q + LEAD]]);
            __builtin_prefetch(&c->in[q + LEAD]);
        }
        if (q < count)
            start(h, c, (uint32_t)q);
        if (q >= LEAD)
            next = step(h, c, c->probes[q - LEAD], next, 0, slots, portable);
    }
    return next;
}

INLINE size_t later_table(const tpi_hashed *h, chunk *c, size_t count, int i, int slots, bool portable) {
    size_t next = 0;
    for (size_t k = 0; k < count; k++)
        next = step(h, c, c->probes[k], next, i, slots, portable);
    return next;
}

INLINE void all_tables(const tpi_hashed *h, chunk *c, size_t count, bool portable) {
    if (h->order == 2) {
        first_table(h, c, count, TOP_SLOTS, portable);
        return;
    }
    count = first_table(h, c, count, MIDDLE_SLOTS, portable);
    for (int i = 1; i < h->order - 2; i++)
        count = later_table(h, c, count, i, MIDDLE_SLOTS, portable);
    later_table(h, c, count, h->order - 2, TOP_SLOTS, portable);
}

INLINE void run(const tpi_hashed *h, const tp_state *begin, const tp_state *in, const tp_word *words, size_t count,
                tp_state *out, float *scores, bool portable) {
    chunk c;
    c.in = in;
    c.words = words;
    c.out = out;
    c.scores = scores;
    c.stop = begin ? TP_WORD_END : UINT32_MAX;
    c.begin = begin ? begin->opaque[0] : 0;
    all_tables(h, &c, count, portable);
    for (int i = 0; i < h->order - 1; i++)
        for (size_t q = 0; q < count; q++)
            scores[q] += tpi_float((uint32_t)(in[q].opaque[i] >> 32) & -(uint32_t)(i >= c.matched[q]));
}

static void chunk_portable(const tpi_hashed *h, const tp_state *begin, const tp_state *in, const tp_word *words,
                           size_t count, tp_state *out, float *scores) {
    run(h, begin, in, words, count, out, scores, true);
}

#ifdef VECTOR_CODE
static VECTOR_CODE void chunk_avx2(const tpi_hashed *h, const tp_state *begin, const tp_state *in, const tp_word *words,
                                   size_t count, tp_state *out, float *scores) {
    run(h, begin, in, words, count, out, scores, false);
}

_Static_assert(offsetof(tpi_hashed, unigrams) == TPI_AT_UNIGRAMS && offsetof(tpi_hashed, words) == TPI_AT_WORDS &&
                   offsetof(tpi_hashed, order) == TPI_AT_ORDER && offsetof(tpi_hashed, tables) == TPI_AT_TABLES,
               "hashed_amd64.S reads tpi_hashed");
__attribute__((visibility("hidden"))) tpi_score_function tpi_hashed_score_avx2;

static bool has_vectors(void) {
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
#endif

tpi_score_function *tpi_hashed_init(tpi_hashed *h, const void *image, size_t size, int order, uint32_t words) {
    tpi_flat r = tpi_flat_open(image, size);
    size_t count;
    *h = (tpi_hashed){.words = words, .order = order, .chunk = order > 1 ? chunk_portable : NULL};
    h->unigrams = tpi_flat_get(&r, sizeof(tpi_unigram), &count);
    if (r.failed || count != words)
        return NULL;
    for (tpi_table *t = h->tables; t < h->tables + order - 1; t++) {
        tpi_flat_value(&r, t, offsetof(tpi_table, buckets));
        t->buckets = tpi_flat_get(&r, BUCKET_VALUES * sizeof(uint32_t), &count);
        if (r.failed || t->homes == 0 || t->homes > UINT32_MAX || t->reach > MAX_REACH ||
            count != 1 + t->homes + t->reach)
            return NULL;
    }
#ifdef VECTOR_CODE
    if (order > 1 && has_vectors() && !getenv("TWOPASS_PORTABLE")) {
        h->chunk = chunk_avx2;
        return tpi_hashed_score_avx2;
    }
#endif
    return score_portable;
}
