/* The public n-gram calls: they check their arguments and pass them to a layout. */
#include <math.h>
#include <stdlib.h>

#include "flat.h"
#include "kenlm.h"
#include "model.h"

enum { LAYOUT_HASHED = 1, LAYOUT_COMPACT = 2 };

static tp_status init_probing(tp_model *model, tpi_image file) {
    tpi_ngram *n = &model->ngram;
    *n = (tpi_ngram){.score = tpi_probing_score, .matched = tpi_probing_matched};
    tp_status status = tpi_kenlm_read(file, &n->layout.probing, &model->vocabulary, &n->words);
    if (status != TP_OK) {
        free(n->words);
        n->words = NULL;
        return status;
    }
    model->vocabulary_size = model->vocabulary.size;
    n->order = n->layout.probing.table_count + 1;
    n->score(&n->layout, &n->begin, TP_WORD_BEGIN, &n->begin);
    return TP_OK;
}

tp_status tpi_ngram_init(tp_model *model, tpi_image section) {
    if (tpi_is_kenlm(section))
        return init_probing(model, section);
    tpi_ngram *n = &model->ngram;
    tpi_flat r = tpi_flat_open(section.data, section.size);
    struct {
        uint32_t layout, order;
        uint64_t counts[TP_MAX_ORDER];
    } header;
    size_t size;
    tpi_flat_value(&r, &header, sizeof header);
    const void *words = tpi_flat_get(&r, 1, &size);
    tp_status status = tpi_vocabulary_init(&model->vocabulary, words, size);
    if (status != TP_OK)
        return status;
    model->vocabulary_size = model->vocabulary.size;
    const void *body = tpi_flat_get(&r, 1, &size);
    *n = (tpi_ngram){.order = (int)header.order};
    if (!r.failed && n->order >= 1 && n->order <= TP_MAX_ORDER) {
        if (header.layout == LAYOUT_HASHED) {
            n->score = tpi_hashed_init(&n->layout.hashed, body, size, n->order, model->vocabulary_size);
            n->step = n->layout.hashed.step;
            n->matched = tpi_hashed_matched;
        } else if (header.layout == LAYOUT_COMPACT) {
            n->score = tpi_compact_init(&n->layout.compact, body, size, n->order, model->vocabulary_size);
            n->step = tpi_compact_step;
            n->matched = tpi_compact_matched;
        } else {
            return tpi_fail(TP_ERROR_INPUT,
                            "n-gram model: unknown layout %lu: the file is damaged or needs a newer twopass",
                            (unsigned long)header.layout);
        }
    }
    if (!n->score)
        return tpi_cut_off("n-gram model");
    n->score(&n->layout, &n->begin, TP_WORD_BEGIN, &n->begin);
    return TP_OK;
}

int tp_ngram_order(const tp_model *model) { return model ? model->ngram.order : 0; }

void tp_ngram_begin(const tp_model *model, tp_state *state) {
    if (!model || !state)
        tpi_fail(TP_ERROR_ARGUMENT, "tp_ngram_begin: an argument is NULL");
    if (state)
        *state = model ? model->ngram.begin : (tp_state){{0}};
}

static __attribute__((cold, noinline)) float refuse(const tp_model *model, const tp_state *in, tp_word word,
                                                    tp_state *out) {
    if (!model || !in || !out)
        tpi_fail(TP_ERROR_ARGUMENT, "tp_ngram_score: an argument is NULL");
    else
        tpi_fail(TP_ERROR_ARGUMENT, "word id %lu is outside the vocabulary of %lu words", (unsigned long)word,
                 (unsigned long)model->vocabulary_size);
    if (out)
        *out = (tp_state){{0}};
    return NAN;
}

float tp_ngram_score(const tp_model *model, const tp_state *in, tp_word word, tp_state *out) {
    if (!model || !in || !out || word >= model->vocabulary_size)
        return refuse(model, in, word, out);
    return model->ngram.score(&model->ngram.layout, in, word, out);
}

static bool all_known(const tp_model *model, const tp_word *words, size_t count) {
    tp_word most = 0;
    for (size_t i = 0; i < count; i++)
        most = words[i] > most ? words[i] : most;
    return most < model->vocabulary_size;
}

/* Scores the unigrams of at most TPI_CHUNK words. */
static void start_chunk(const tpi_ngram *n, tpi_chunk *c, const tp_word *words, size_t count) {
    c->words = words;
    c->count = c->live_count = count;
    n->step(&n->layout, 0, c);
}

static void score_unrelated(const tpi_ngram *n, const tp_state *in, const tp_word *words, size_t count, tp_state *out,
                            float *scores) {
    tpi_chunk c;
    if (out && out != in) /* in place, the contexts past the order are zero already */
        memset(out, 0, count * sizeof *out);
    start_chunk(n, &c, words, count);
    for (int i = 0; i < n->order - 1; i++) {
        for (size_t q = 0; q < count; q++) {
            c.contexts[q] = in[q].opaque[i];
            if (out)
                out[q].opaque[i] = c.contexts[q + 1];
        }
        n->step(&n->layout, i + 1, &c);
    }
    memcpy(scores, c.scores, count * sizeof *scores);
}

/* In running text, the context that one query leaves is the one that the next takes. */
static void score_running(const tpi_ngram *n, tp_state *state, const tp_word *words, size_t count, float *scores) {
    tpi_chunk c;
    uint16_t starts[TPI_CHUNK];
    size_t sentences = 0;
    for (size_t q = 0; q < count; q++) {
        starts[sentences] = (uint16_t)(q + 1);
        sentences += words[q] == TP_WORD_END;
    }
    start_chunk(n, &c, words, count);
    for (int i = 0; i < n->order - 1; i++) {
        c.contexts[0] = state->opaque[i];
        for (size_t s = 0; s < sentences; s++)
            c.contexts[starts[s]] = n->begin.opaque[i];
        state->opaque[i] = c.contexts[count];
        n->step(&n->layout, i + 1, &c);
    }
    memcpy(scores, c.scores, count * sizeof *scores);
}

void tpi_ngram_score_longest(const tpi_ngram *n, const tp_state *state, const tp_word *words, size_t count,
                             float *scores) {
    if (!n->step) {
        tp_state unwanted;
        for (size_t q = 0; q < count; q++)
            scores[q] = n->score(&n->layout, state, words[q], &unwanted);
        return;
    }
    tpi_chunk c;
    c.words = words;
    c.count = c.live_count = count;
    for (size_t q = 0; q < count; q++) {
        c.live[q] = (uint16_t)q;
        c.scores[q] = NAN;
        c.contexts[q] = state->opaque[n->order - 2];
    }
    n->step(&n->layout, n->order - 1, &c);
    memcpy(scores, c.scores, count * sizeof *scores);
}

tp_status tp_ngram_score_batch(const tp_model *model, const tp_state *in, const tp_word *words, size_t count,
                               tp_state *out, float *scores) {
    if (!model || (count && (!in || !words || !scores)))
        return tpi_fail(TP_ERROR_ARGUMENT, "tp_ngram_score_batch: an argument is NULL");
    tp_status status = TP_OK;
    tp_state unwanted;
    for (size_t at = 0; at < count; at += TPI_CHUNK) {
        size_t size = count - at < TPI_CHUNK ? count - at : TPI_CHUNK;
        if (all_known(model, words + at, size)) {
            const tpi_ngram *n = &model->ngram;
            tp_state *to = out ? out + at : NULL;
            if (n->step)
                score_unrelated(n, in + at, words + at, size, to, scores + at);
            else
                tpi_probing_score_unrelated(&n->layout.probing, in + at, words + at, size, to, scores + at);
            continue;
        }
        status = TP_ERROR_ARGUMENT;
        for (size_t i = at; i < at + size; i++)
            scores[i] = tp_ngram_score(model, &in[i], words[i], out ? &out[i] : &unwanted);
    }
    return status;
}

tp_status tp_ngram_score_sequence(const tp_model *model, tp_state *state, const tp_word *words, size_t count,
                                  float *scores) {
    if (!model || !state || (count && (!words || !scores)))
        return tpi_fail(TP_ERROR_ARGUMENT, "tp_ngram_score_sequence: an argument is NULL");
    tp_status status = TP_OK;
    for (size_t at = 0; at < count; at += TPI_CHUNK) {
        size_t size = count - at < TPI_CHUNK ? count - at : TPI_CHUNK;
        if (all_known(model, words + at, size)) {
            const tpi_ngram *n = &model->ngram;
            if (n->step)
                score_running(n, state, words + at, size, scores + at);
            else
                tpi_probing_score_running(&n->layout.probing, &n->begin, state, words + at, size, scores + at);
            continue;
        }
        status = TP_ERROR_ARGUMENT;
        for (size_t i = at; i < at + size; i++) {
            scores[i] = tp_ngram_score(model, state, words[i], state);
            if (words[i] == TP_WORD_END)
                *state = model->ngram.begin;
        }
    }
    return status;
}

uint64_t tp_state_hash(const tp_state *state) {
    /* The longest context determines the shorter ones, and each step below is one-to-one. */
    uint64_t length = 0, id = 0;
    for (; state && length < TP_MAX_ORDER - 1 && state->opaque[length]; length++)
        id = (uint32_t)state->opaque[length];
    uint64_t hash = (length << 32 | id) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}

int tp_ngram_matched(const tp_model *model, const tp_state *in, tp_word word) {
    if (model && in && word < model->vocabulary_size)
        return model->ngram.matched(&model->ngram.layout, in, word);
    tpi_fail(TP_ERROR_ARGUMENT, "%s: an argument is NULL, or the word is outside the vocabulary", __func__);
    return 0;
}
