/* Scoring with the fast n-gram layout. It mirrors ngram/hashed_score.go and ngram/hashed_batch.go. */
#include "hashed.h"

#include <stdlib.h>

#include "flat.h"

#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)
#include <immintrin.h>
#define VECTOR_CODE __attribute__((target("avx2,bmi,bmi2")))
#endif

enum { MIDDLE_SLOTS = 5, TOP_SLOTS = 7, IDS_IN_BUCKET = 8, BUCKET_VALUES = 16, CONTEXT_FLAGS = 16, MAX_REACH = 255 };

/* condition ? yes : no, without a branch: whether a query matches cannot be predicted. */
INLINE uint64_t choose(uint32_t condition, uint64_t yes, uint64_t no) {
#ifdef VECTOR_CODE
    __asm__("test %1, %1; cmovnz %2, %0" : "+r"(no) : "r"(condition), "r"(yes) : "cc");
    return no;
#else
    return tpi_select(condition != 0, yes, no);
#endif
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

INLINE const uint32_t *bucket_of(const tpi_table *t, size_t first_id) {
    return t->buckets + first_id * (BUCKET_VALUES / IDS_IN_BUCKET);
}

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

/* A search: where it starts, and what it looks for. */
typedef struct probe {
    uint32_t id, tag; /* id is that of the bucket's first slot */
    uint16_t overflow, query;
} probe;

INLINE probe aim(const tpi_table *t, uint64_t key_stride, uint32_t context, tp_word word, size_t query) {
    uint64_t key = context * key_stride + 2 * word + 1;
    return (probe){home_of(t, key) * IDS_IN_BUCKET, (uint32_t)key, (uint16_t)(1u << word % 16), (uint16_t)query};
}

/* What a search found. On a miss, context is 0 and prob is arbitrary. */
typedef struct hit {
    uint32_t found, prob;
    uint64_t context;
} hit;

INLINE hit search(const tpi_table *t, const probe *p, int slots, bool portable) {
    size_t id = p->id;
    const uint32_t *bucket = bucket_of(t, id);
    unsigned hits = match(bucket, p->tag, slots, portable);
    if (__builtin_expect((bucket[slots] & p->overflow) != 0, 0))
        for (uint64_t left = t->reach; left && !hits && (bucket[slots] & p->overflow); left--) {
            id += IDS_IN_BUCKET;
            bucket = bucket_of(t, id);
            hits = match(bucket, p->tag, slots, portable);
        }
    size_t slot = (unsigned)__builtin_ctz(hits | 1u << (slots - 1));
    if (slots == TOP_SLOTS)
        return (hit){hits, bucket[TOP_SLOTS + 1 + slot], 0};
    const uint32_t *values = bucket + MIDDLE_SLOTS + 1 + 2 * slot;
    uint64_t context = (uint64_t)values[1] << 32 | (id + slot);
    return (hit){hits, values[0], choose(hits & bucket[slots] >> CONTEXT_FLAGS, context, 0)};
}

INLINE uint64_t context_of(const tpi_unigram *u) { return (uint64_t)tpi_bits(u->backoff) << 32 | u->id; }

static float score_portable(const void *layout, const tp_state *in, tp_word word, tp_state *out) {
    const tpi_hashed *h = layout;
    float score = h->unigrams[word].prob;
    tp_state next = {{context_of(&h->unigrams[word])}};
    int i = 0;
    for (; i < h->order - 1 && (uint32_t)in->opaque[i]; i++) {
        const tpi_table *t = &h->tables[i];
        const probe p = aim(t, h->key_stride, (uint32_t)in->opaque[i], word, 0);
        bool top = i == h->order - 2;
        hit found = top ? search(t, &p, TOP_SLOTS, true) : search(t, &p, MIDDLE_SLOTS, true);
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

/* A bucket is asked for this many searches before it is read, so that work and waiting overlap. */
enum { LEAD = 64 };

/* Makes a probe for each live query that has a context, and returns how many. */
INLINE size_t aim_all(const tpi_table *t, uint64_t key_stride, const tpi_chunk *c, probe *restrict probes,
                      bool all_live) {
    size_t count = 0;
    for (size_t k = 0; k < c->live_count; k++) {
        const size_t q = all_live ? k : c->live[k];
        const uint32_t context = (uint32_t)c->contexts[q];
        probes[count] = aim(t, key_stride, context, c->words[q], q);
        if (count < LEAD)
            __builtin_prefetch(bucket_of(t, probes[count].id));
        count += context != 0;
    }
    return count;
}

INLINE void search_all(const tpi_table *t, const probe *probes, size_t count, tpi_chunk *restrict c, int slots,
                       bool portable) {
    size_t live_count = 0;
    for (size_t k = 0; k < count; k++) {
        if (k + LEAD < count)
            __builtin_prefetch(bucket_of(t, probes[k + LEAD].id));
        const hit found = search(t, &probes[k], slots, portable);
        const size_t q = choose(found.found, probes[k].query, TPI_CHUNK);
        c->scores[q] = tpi_float(found.prob);
        if (slots == MIDDLE_SLOTS) {
            c->contexts[q + 1] = found.context;
            c->live[live_count] = (uint16_t)q;
            live_count += found.found != 0;
        }
    }
    c->live_count = live_count;
}

INLINE void step(const tpi_hashed *h, int context_words, tpi_chunk *restrict c, bool portable) {
    if (context_words == 0) {
        for (size_t q = 0; q < c->count; q++) {
            const tpi_unigram *u = &h->unigrams[c->words[q]];
            c->scores[q] = u->prob;
            c->contexts[q + 1] = context_of(u);
        }
        return;
    }
    const tpi_table t = h->tables[context_words - 1];
    probe probes[TPI_CHUNK];
    size_t count = context_words == 1 ? aim_all(&t, h->key_stride, c, probes, true)
                                      : aim_all(&t, h->key_stride, c, probes, false);
    tpi_back_off(c);
    if (context_words == h->order - 1)
        search_all(&t, probes, count, c, TOP_SLOTS, portable);
    else
        search_all(&t, probes, count, c, MIDDLE_SLOTS, portable);
}

static void step_portable(const void *layout, int context_words, tpi_chunk *c) { step(layout, context_words, c, true); }

#ifdef VECTOR_CODE
static VECTOR_CODE void step_avx2(const void *layout, int context_words, tpi_chunk *c) {
    step(layout, context_words, c, false);
}

_Static_assert(offsetof(tpi_hashed, unigrams) == TPI_AT_UNIGRAMS && offsetof(tpi_hashed, tables) == TPI_AT_TABLES &&
                   offsetof(tpi_hashed, key_stride) == TPI_AT_KEY_STRIDE,
               "hashed_amd64.S reads tpi_hashed");
extern __attribute__((visibility("hidden"))) tpi_score_function *const tpi_hashed_scorers_avx2[TP_MAX_ORDER - 1];

static bool has_vectors(void) {
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
#endif

tpi_score_function *tpi_hashed_init(tpi_hashed *h, const void *image, size_t size, int order, uint32_t words) {
    tpi_flat r = tpi_flat_open(image, size);
    size_t count;
    *h = (tpi_hashed){.key_stride = 2 * (uint64_t)words, .order = order, .step = step_portable};
    h->unigrams = tpi_flat_get(&r, sizeof(tpi_unigram), &count);
    if (r.failed || count != words)
        return NULL;
    for (tpi_table *t = h->tables; t < h->tables + order - 1; t++) {
        tpi_flat_value(&r, t, offsetof(tpi_table, buckets));
        t->buckets = tpi_flat_get(&r, BUCKET_VALUES * sizeof(uint32_t), &count);
        if (r.failed || t->homes == 0 || t->homes > UINT32_MAX || t->reach > MAX_REACH ||
            (uint32_t)t->multiplier == 0 || count != 1 + t->homes + t->reach || count > UINT32_MAX / IDS_IN_BUCKET)
            return NULL;
    }
#ifdef VECTOR_CODE
    if (order > 1 && has_vectors() && !getenv("TWOPASS_PORTABLE")) {
        h->step = step_avx2;
        return tpi_hashed_scorers_avx2[order - 2];
    }
#endif
    return score_portable;
}

/* Returns whether table i has an n-gram that the source listed. */
static bool is_listed(const tpi_hashed *h, int i, uint32_t context, tp_word word) {
    enum { IMPLIED_FLAGS = 24 };
    const tpi_table *t = &h->tables[i];
    const int slots = i == h->order - 2 ? TOP_SLOTS : MIDDLE_SLOTS;
    const probe p = aim(t, h->key_stride, context, word, 0);
    const uint32_t *bucket = bucket_of(t, p.id);
    for (uint64_t left = t->reach;; left--, bucket += BUCKET_VALUES) {
        for (int slot = 0; slot < slots; slot++)
            if (bucket[slot] == p.tag)
                return slots == TOP_SLOTS || !(bucket[slots] >> (IMPLIED_FLAGS + slot) & 1);
        if (left == 0 || !(bucket[slots] & p.overflow))
            return false;
    }
}

int tpi_hashed_matched(const void *layout, const tp_state *in, tp_word word) {
    const tpi_hashed *h = layout;
    for (int i = h->order - 2; i >= 0; i--)
        if ((uint32_t)in->opaque[i] && is_listed(h, i, (uint32_t)in->opaque[i], word))
            return i + 2;
    return 1;
}
