/* Scoring with the compact n-gram layout. It mirrors ngram/compact.go and internal/ngram/packed/table.go. */
#include "compact.h"

#include <math.h>

#include "flat.h"
#include "network.h"

enum { TAG_BITS = 8, TAGS_AT_ONCE = 7, MAX_SHIFT = 40, GROUP_SIZE = 16, PADDING = 8 };
enum { MAX_CODE_BITS = 16, FLOAT_BITS = 32 };

static inline uint64_t low_bits(uint64_t count) { return (UINT64_C(1) << count) - 1; }

/* Returns at least 57 bits from a bit offset on. */
static inline uint64_t load(const tpi_packed *t, uint64_t at) {
    uint64_t word;
    memcpy(&word, t->records + at / 8, sizeof word);
    return word >> at % 8;
}

static inline float decode(const tpi_packed *t, const tpi_field *field, uint64_t at) {
    uint32_t code = (uint32_t)(load(t, at) & field->mask);
    return field->codebook ? field->codebook[code] : tpi_float(code);
}

/* (a + a hash of x) mod n, for a below n. */
static inline uint32_t scatter(const tpi_packed *t, uint32_t a, uint32_t x, uint32_t n) {
    uint32_t hash = (uint32_t)((x ^ t->header.seed) * UINT64_C(0x9e3779b97f4a7c15) >> 32) * UINT32_C(0x85ebca6b);
    uint64_t sum = a + ((uint64_t)hash * n >> 32);
    return (uint32_t)(sum < n ? sum : sum - n);
}

/* Where a key's record would be. A size of 0 also stands for a damaged directory. */
typedef struct bucket {
    uint64_t first, size, key;
} bucket;

static inline uint64_t key_of(const tpi_packed *t, uint32_t context, tp_word word) {
    word = scatter(t, word, context, t->header.words);
    return (uint64_t)scatter(t, context, word, t->header.contexts) * t->header.words + word;
}

static inline bucket locate(const tpi_packed *t, uint64_t key) {
    uint64_t at = key >> t->header.shift, base = t->bases[at / GROUP_SIZE];
    bucket b = {base + (uint8_t)(t->lows[at] - base), (uint8_t)(t->lows[at + 1] - t->lows[at]),
                key & low_bits(t->header.shift)};
    return b.first + b.size <= t->header.count ? b : (bucket){0, 0, 0};
}

static inline void prefetch_records(const tpi_packed *t, bucket b) {
    __builtin_prefetch(t->records + b.first * t->width / 8);
    __builtin_prefetch(t->records + (b.first + b.size) * t->width / 8);
}

/* Returns the bit offset of the key's values and sets *index, or returns 0. */
static inline uint64_t find(const tpi_packed *t, bucket b, uint32_t *index) {
    const uint64_t ones = UINT64_C(0x01010101010101), highs = ones << 7, tags = b.first * t->width;
    for (uint64_t done = 0; done < b.size; done += TAGS_AT_ONCE) {
        uint64_t x = load(t, tags + done * TAG_BITS) ^ (b.key & 0xff) * ones;
        uint64_t own = b.size - done < TAGS_AT_ONCE ? b.size - done : TAGS_AT_ONCE;
        /* The high bit of each byte that is zero, among the bucket's own tags. */
        uint64_t matches = ~(((x & ~highs) + (highs - ones)) | x) & highs & low_bits(own * TAG_BITS);
        for (; matches; matches &= matches - 1) {
            uint64_t i = done + (uint64_t)__builtin_ctzll(matches) / TAG_BITS;
            uint64_t at = tags + b.size * TAG_BITS + i * (t->width - TAG_BITS);
            if ((load(t, at) & low_bits(t->rest_bits)) == b.key >> TAG_BITS) {
                *index = (uint32_t)(b.first + i);
                return at + t->rest_bits;
            }
        }
    }
    return 0;
}

/* What a state holds for an n-gram. A back-off of NaN marks one that is no context. */
static inline uint64_t context_of(uint32_t index, float backoff) {
    return isnan(backoff) ? 0 : (uint64_t)tpi_bits(backoff) << 32 | (index + 1);
}

static float score_compact(const void *layout, const tp_state *in, tp_word word, tp_state *out) {
    const tpi_compact *c = layout;
    /* Every order's bucket is known from the state, so their loads can overlap. */
    bucket buckets[TP_MAX_ORDER - 1];
    int length = 0, i = 0;
    for (; length < c->order - 1; length++) {
        const tpi_packed *t = &c->tables[length];
        const uint32_t context = (uint32_t)in->opaque[length] - 1; /* no context has the id 0 */
        if (context >= t->header.contexts)
            break;
        buckets[length] = locate(t, key_of(t, context, word));
        prefetch_records(t, buckets[length]);
    }
    float score = c->unigrams[word].prob;
    tp_state next = {{context_of(word, c->unigrams[word].backoff)}};
    for (; i < length; i++) {
        const tpi_packed *t = &c->tables[i];
        uint32_t index;
        uint64_t at = find(t, buckets[i], &index);
        if (!at)
            break;
        score = decode(t, &t->probs, at);
        if (i + 2 < c->order)
            next.opaque[i + 1] = context_of(index, decode(t, &t->backoffs, at + t->header.prob_bits));
    }
    for (; i < length; i++)
        score += tpi_float((uint32_t)(in->opaque[i] >> 32));
    *out = next;
    return score;
}

/* Gives the key of each live query that has a context, keeps only those live, and returns how many. */
static size_t make_keys(const tpi_packed *t, tpi_chunk *restrict c, uint64_t *restrict keys, bool all_live) {
    size_t count = 0;
    for (size_t k = 0; k < c->live_count; k++) {
        const size_t q = all_live ? k : c->live[k];
        const uint32_t context = (uint32_t)c->contexts[q] - 1;
        if (context >= t->header.contexts)
            continue;
        keys[count] = key_of(t, context, c->words[q]);
        __builtin_prefetch(&t->lows[keys[count] >> t->header.shift]);
        c->live[count++] = (uint16_t)q;
    }
    return count;
}

void tpi_compact_step(const void *layout, int context_words, tpi_chunk *c) {
    enum { LEAD = 32 }; /* searches between asking for a bucket and reading it */
    const tpi_compact *model = layout;
    if (context_words == 0) {
        for (size_t q = 0; q < c->count; q++) {
            c->scores[q] = model->unigrams[c->words[q]].prob;
            c->contexts[q + 1] = context_of(c->words[q], model->unigrams[c->words[q]].backoff);
        }
        return;
    }
    const tpi_packed t = model->tables[context_words - 1];
    uint64_t keys[TPI_CHUNK];
    const size_t count = make_keys(&t, c, keys, context_words == 1);
    tpi_back_off(c);
    bucket ahead[LEAD];
    for (size_t k = 0; k < count + LEAD; k++) {
        uint32_t index;
        const uint64_t at = k < LEAD ? 0 : find(&t, ahead[k % LEAD], &index);
        if (k < count) {
            ahead[k % LEAD] = locate(&t, keys[k]);
            prefetch_records(&t, ahead[k % LEAD]);
        }
        if (at) {
            const uint16_t q = c->live[k - LEAD];
            c->scores[q] = decode(&t, &t.probs, at);
            c->contexts[q + 1] = context_of(index, decode(&t, &t.backoffs, at + t.header.prob_bits));
            c->live[c->live_count++] = q;
        }
    }
}

static bool read_field(tpi_flat *r, tpi_field *field, uint32_t bits) {
    size_t count;
    const float *codebook = tpi_flat_get(r, sizeof(float), &count);
    if (bits == FLOAT_BITS ? count != 0 : bits > MAX_CODE_BITS || count != (size_t)1 << bits)
        return false;
    *field = (tpi_field){count ? codebook : NULL, low_bits(bits)};
    return true;
}

static bool read_table(tpi_flat *r, tpi_packed *t, uint32_t contexts, uint32_t words) {
    size_t bases, lows, bytes;
    tpi_flat_value(r, &t->header, sizeof t->header);
    t->bases = tpi_flat_get(r, sizeof *t->bases, &bases);
    t->lows = tpi_flat_get(r, 1, &lows);
    t->records = tpi_flat_get(r, 1, &bytes);
    if (!read_field(r, &t->probs, t->header.prob_bits) || !read_field(r, &t->backoffs, t->header.backoff_bits))
        return false;
    t->implied = tpi_flat_get(r, sizeof *t->implied, &t->implied_count);
    if (r->failed || t->header.contexts != contexts || t->header.words != words || t->header.shift > MAX_SHIFT)
        return false;
    t->rest_bits = t->header.shift > TAG_BITS ? t->header.shift - TAG_BITS : 0;
    t->width = TAG_BITS + t->rest_bits + t->header.prob_bits + t->header.backoff_bits;
    uint64_t buckets = ((uint64_t)contexts * words >> t->header.shift) + 1;
    return lows == buckets + 1 && bases == buckets / GROUP_SIZE + 1 &&
           bytes == ((uint64_t)t->header.count * t->width + 7) / 8 + PADDING;
}

tpi_score_function *tpi_compact_init(tpi_compact *c, const void *image, size_t size, int order, uint32_t words) {
    tpi_flat r = tpi_flat_open(image, size);
    size_t count;
    *c = (tpi_compact){.order = order};
    c->unigrams = tpi_flat_get(&r, sizeof *c->unigrams, &count);
    if (r.failed || count != words)
        return NULL;
    for (int i = 0; i < order - 1; i++)
        if (!read_table(&r, &c->tables[i], i ? c->tables[i - 1].header.count : words, words))
            return NULL;
    return score_compact;
}

int tpi_compact_matched(const void *layout, const tp_state *in, tp_word word) {
    const tpi_compact *c = layout;
    for (int i = c->order - 2; i >= 0; i--) {
        const tpi_packed *t = &c->tables[i];
        uint32_t context = (uint32_t)in->opaque[i], index;
        if (context - 1 >= t->header.contexts || !find(t, locate(t, key_of(t, context - 1, word)), &index))
            continue;
        size_t at = tpi_search(t->implied, (tpi_run){0, t->implied_count}, index);
        if (at == t->implied_count || t->implied[at] != index)
            return i + 2;
    }
    return 1;
}
