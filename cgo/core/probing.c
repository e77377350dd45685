#include "probing.h"

#include "farm.h"
#include "flat.h"

#define SIGN_BIT UINT32_C(0x80000000)
#define MINUS_INFINITY UINT32_C(0xff800000)
#define LOG_ZERO (-99.0f)

/* The usual orders get code of their own, in which the loops over the tables are unrolled. */
#define UNROLLED _Pragma("GCC unroll 9")
#define BY_ORDER(call, p, ...)                                                                                         \
    ((p)->table_count == 2   ? call(p, 2, __VA_ARGS__)                                                                 \
     : (p)->table_count == 3 ? call(p, 3, __VA_ARGS__)                                                                 \
     : (p)->table_count == 4 ? call(p, 4, __VA_ARGS__)                                                                 \
                             : call(p, tables_of(p), __VA_ARGS__))

/* A batch asks for the buckets of a query so many queries before it reads them. */
enum { LEAD = 16 };

/* The limit, which always holds, tells the compiler how far to unroll. */
INLINE int tables_of(const tpi_probing *p) { return p->table_count < TP_MAX_ORDER ? p->table_count : TP_MAX_ORDER - 1; }

INLINE uint64_t hash_first(uint64_t key) { return (key + 1) * UINT64_C(17894857484156487943); }

INLINE uint64_t hash_suffix(uint64_t key) { return key * UINT64_C(8978948897894561157); }

INLINE uint64_t key_of(const tpi_probing *p, tp_word word) { return word < p->moved_count ? p->moved[word] : word; }

/* Values are the bits of a probability and, in the high half, those of a back-off. Each holds a flag. */
INLINE bool is_suffix(uint64_t values) { return !(values & SIGN_BIT); }

INLINE bool is_context(uint64_t values) { return values >> 32 != SIGN_BIT; }

INLINE uint64_t context_of(uint64_t id, uint64_t values) {
    return id | tpi_select(is_context(values), values >> 32 << 32, 0);
}

INLINE float prob_of(uint64_t values) {
    uint32_t bits = (uint32_t)values | SIGN_BIT;
    return bits == MINUS_INFINITY ? LOG_ZERO : tpi_float(bits);
}

INLINE const unsigned char *bucket_at(const tpi_probing_table *t, uint64_t bucket) {
    return t->data + bucket * t->size;
}

/* A state of another model gives a wrong bucket, and never one outside the table. */
INLINE const unsigned char *bucket_of(const tpi_probing_table *t, uint64_t context) {
    uint32_t bucket = (uint32_t)context - 1;
    return bucket_at(t, bucket < t->buckets ? bucket : t->buckets - 1);
}

/* Returns key mod buckets. */
INLINE uint64_t home_of(const tpi_probing_table *t, uint64_t key) {
#ifdef __SIZEOF_INT128__
    uint64_t quotient = (uint64_t)((__uint128_t)key * t->reciprocal >> 64); /* right, or one too small */
    uint64_t rest = key - quotient * t->buckets;
    return rest < t->buckets ? rest : rest - t->buckets;
#else
    return key % t->buckets;
#endif
}

/* Searches from *bucket, and leaves there the bucket of the key if it is found. */
INLINE bool find(const tpi_probing_table *t, uint64_t key, uint64_t *bucket) {
    for (int round = 0; round < 2; round++) { /* a file that is overwritten in use may have no empty bucket left */
        for (; *bucket < t->buckets; ++*bucket) {
            uint64_t held = tpi_load64(bucket_at(t, *bucket));
            if (held == 0)
                return false;
            if (held == key)
                return true;
        }
        *bucket = 0;
    }
    return false;
}

/* The keys of a word after each context of a state, and their homes. */
typedef struct query {
    const unsigned char *unigram;
    struct {
        uint64_t key, home;
    } at[TP_MAX_ORDER - 1];
} query;

/* Aims at one table, and asks for the two cache lines in which most searches end. */
INLINE void aim_at(const tpi_probing *p, query *q, int i, uint64_t key) {
    q->at[i].key = key;
    q->at[i].home = home_of(&p->tables[i], key);
    uintptr_t home = (uintptr_t)bucket_at(&p->tables[i], q->at[i].home);
    __builtin_prefetch((const void *)home);
    __builtin_prefetch((const void *)(home + 64));
}

INLINE void aim(const tpi_probing *p, int tables, query *q, const tp_state *in, tp_word word) {
    uint64_t key = key_of(p, word);
    q->unigram = p->unigrams + key * p->unigram_size;
    __builtin_prefetch(q->unigram);
    uint64_t context_key = key_of(p, (uint32_t)in->opaque[0] - 1), first = hash_first(context_key);
    UNROLLED for (int i = 0; i < tables; i++) {
        if (!in->opaque[i])
            break;
        if (i > 0) {
            uint64_t longer = tpi_load64(bucket_of(&p->tables[i - 1], in->opaque[i]));
            first = longer ^ hash_suffix(context_key);
            context_key = longer;
        }
        key = first ^ hash_suffix(key);
        aim_at(p, q, i, key);
    }
}

/* As aim, for a word that has a word before it for each table. A key that reaches into the sentence before is wrong,
 * but no state remembers so much. */
INLINE void aim_in_text(const tpi_probing *p, int tables, query *q, const tp_word *word) {
    uint64_t key = key_of(p, *word);
    q->unigram = p->unigrams + key * p->unigram_size;
    __builtin_prefetch(q->unigram);
    UNROLLED for (int i = 0; i < tables; i++) {
        tp_word first = word[-1 - i] == TP_WORD_END ? TP_WORD_BEGIN : word[-1 - i];
        key = hash_first(key_of(p, first)) ^ hash_suffix(key);
        aim_at(p, q, i, key);
    }
}

/* Goes from the unigram to longer n-grams, for as long as their flags promise more. As in KenLM, the state ends at
 * the longest match that is a context. in may be out. */
INLINE float answer(const tpi_probing *p, int tables, const query *q, const tp_state *in, tp_word word, tp_state *out,
                    int *matched) {
    uint64_t values = tpi_load64(q->unigram), contexts[TP_MAX_ORDER] = {context_of(word + 1, values)};
    int kept = is_context(values), i = 0;
    UNROLLED for (; i < tables; i++) {
        if (!in->opaque[i] || !is_suffix(values))
            break;
        uint64_t bucket = q->at[i].home;
        if (!find(&p->tables[i], q->at[i].key, &bucket))
            break;
        values = tpi_load64(bucket_at(&p->tables[i], bucket) + 8);
        contexts[i + 1] = context_of(bucket + 1, values);
        kept = i + 1 < tables && is_context(values) ? i + 2 : kept;
    }
    *matched = i + 1;
    float score = prob_of(values);
    UNROLLED for (int n = 0; n < tables; n++)
        score += tpi_float((uint32_t)(in->opaque[n] >> 32) & -(uint32_t)(n >= i));
    UNROLLED for (int n = 0; n < TP_MAX_ORDER - 1; n++)
        out->opaque[n] = n < tables && n < kept ? contexts[n] : 0;
    return score;
}

INLINE float score_one(const tpi_probing *p, int tables, const tp_state *in, tp_word word, tp_state *out,
                       int *matched) {
    query q = {0};
    aim(p, tables, &q, in, word);
    return answer(p, tables, &q, in, word, out, matched);
}

float tpi_probing_score(const void *layout, const tp_state *in, tp_word word, tp_state *out) {
    const tpi_probing *p = layout;
    int matched;
    return BY_ORDER(score_one, p, in, word, out, &matched);
}

int tpi_probing_matched(const void *layout, const tp_state *in, tp_word word) {
    const tpi_probing *p = layout;
    tp_state unwanted;
    int matched;
    score_one(p, tables_of(p), in, word, &unwanted, &matched);
    return matched;
}

INLINE void score_unrelated(const tpi_probing *p, int tables, const tp_state *in, const tp_word *words, size_t count,
                            tp_state *out, float *scores) {
    query queries[LEAD];
    tp_state unwanted;
    int matched;
    for (size_t i = 0; i < count + LEAD; i++) {
        query *q = &queries[i % LEAD];
        if (i >= LEAD) {
            size_t due = i - LEAD;
            scores[due] = answer(p, tables, q, &in[due], words[due], out ? &out[due] : &unwanted, &matched);
        }
        for (int n = 1; i + LEAD < count && n < tables; n++) /* the keys that aim will read */
            __builtin_prefetch(bucket_of(&p->tables[n - 1], in[i + LEAD].opaque[n]));
        if (i < count)
            aim(p, tables, q, &in[i], words[i]);
    }
}

void tpi_probing_score_unrelated(const tpi_probing *p, const tp_state *in, const tp_word *words, size_t count,
                                 tp_state *out, float *scores) {
    BY_ORDER(score_unrelated, p, in, words, count, out, scores);
}

/* The keys come from the words themselves, so that a query need not wait for the state before it. */
INLINE void score_running(const tpi_probing *p, int tables, const tp_state *begin, tp_state *state,
                          const tp_word *words, size_t count, float *scores) {
    query queries[LEAD];
    int matched;
    for (size_t i = 0; i < count + LEAD; i++) {
        query *q = &queries[i % LEAD];
        if (i >= LEAD) {
            size_t due = i - LEAD;
            if (due < (size_t)tables) /* the state may remember words from before the first */
                scores[due] = tpi_probing_score(p, state, words[due], state);
            else
                scores[due] = answer(p, tables, q, state, words[due], state, &matched);
            if (words[due] == TP_WORD_END)
                *state = *begin;
        }
        if (i >= (size_t)tables && i < count)
            aim_in_text(p, tables, q, &words[i]);
    }
}

void tpi_probing_score_running(const tpi_probing *p, const tp_state *begin, tp_state *state, const tp_word *words,
                               size_t count, float *scores) {
    BY_ORDER(score_running, p, begin, state, words, count, scores);
}
