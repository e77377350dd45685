/* The methods through which PocketSphinx drives the HMM search. */
#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "acoustics.h"

struct twopass_search {
    struct sphinx_search base;
    acoustics acoustics;
    tp_scorer *scorer;
    hmm_search *hmm;
    tp_trellis *trellis;
    int heard, searched; /* frames of this utterance */
    const char *error;
    char *text; /* of the latest hypothesis */
    double seconds;
};

static double thread_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int start(struct sphinx_search *base) {
    twopass_search *s = (twopass_search *)base;
    s->heard = s->searched = 0;
    acoustics_start(&s->acoustics);
    hmm_set_phone_lookahead(s->hmm, s->acoustics.delay > 0 ? s->acoustics.lookahead : NULL);
    s->error = hmm_start(s->hmm, s->trellis);
    return s->error ? -1 : 0;
}

static const char *search_frame(twopass_search *s) {
    const uint32_t *senones;
    size_t count = hmm_wanted(s->hmm, &senones);
    const float *scores = acoustics_score(&s->acoustics, s->searched++, s->heard, senones, count);
    if (!scores)
        return "PocketSphinx could not score a frame";
    double before = thread_seconds();
    const char *error = hmm_step(s->hmm, scores);
    s->seconds += thread_seconds() - before;
    return error;
}

static int step(struct sphinx_search *base, int frame) {
    twopass_search *s = (twopass_search *)base;
    s->heard = frame + 1;
    if (!s->error && !acoustics_hear(&s->acoustics, frame))
        s->error = "PocketSphinx has no features for a frame";
    if (!s->error && s->heard - s->searched > s->acoustics.delay)
        s->error = search_frame(s);
    return s->error ? -1 : 1;
}

static int finish(struct sphinx_search *base) {
    twopass_search *s = (twopass_search *)base;
    while (!s->error && s->searched < s->heard)
        s->error = search_frame(s);
    if (!s->error)
        s->error = hmm_finish(s->hmm);
    return s->error ? -1 : 0;
}

static const char *hypothesis(struct sphinx_search *base, int32_t *score) {
    twopass_search *s = (twopass_search *)base;
    const hmm_word *words;
    double nats;
    size_t count = hmm_best(s->hmm, &words, &nats), size;
    if (score)
        *score = (int32_t)fmax(nats / s->acoustics.cost_unit, INT32_MIN);
    free(s->text);
    s->text = NULL;
    FILE *text = open_memstream(&s->text, &size);
    if (!text)
        return NULL;
    for (size_t i = 0; i < count; i++)
        if (words[i].word != TP_WORD_FILLER)
            fprintf(text, ftell(text) > 0 ? " %s" : "%s", tp_scorer_spelling(s->scorer, words[i].word));
    return fclose(text) == 0 && size > 0 ? s->text : NULL;
}

struct segments {
    struct sphinx_segment base;
    size_t next, count;
    hmm_word words[];
};

static void release_segments(struct sphinx_segment *base) { free(base); }

static struct sphinx_segment *next_segment(struct sphinx_segment *base) {
    struct segments *list = (struct segments *)base;
    if (list->next == list->count) {
        free(list);
        return NULL;
    }
    hmm_word w = list->words[list->next++];
    const twopass_search *s = (const twopass_search *)base->search;
    base->word = w.word == TP_WORD_FILLER ? "<sil>" : tp_scorer_spelling(s->scorer, w.word);
    base->first_frame = (int32_t)w.start;
    base->last_frame = (int32_t)w.end - 1;
    return base;
}

static struct sphinx_segment *segments(struct sphinx_search *base) {
    static const struct sphinx_segment_methods methods = {next_segment, release_segments};
    const hmm_word *words;
    size_t count = hmm_best(((twopass_search *)base)->hmm, &words, NULL);
    struct segments *list = calloc(1, sizeof *list + count * sizeof *words);
    if (!list)
        return NULL;
    list->base.methods = &methods;
    list->base.search = base;
    for (; list->count < count; list->count++)
        list->words[list->count] = words[list->count];
    return next_segment(&list->base);
}

/* The model has its own lexicon, and alternatives and posteriors come from the trellis. */
static int new_dictionary(struct sphinx_search *base, void *dictionary, void *triphones) {
    (void)base, (void)dictionary, (void)triphones;
    return 0;
}

static ps_lattice_t *no_lattice(struct sphinx_search *base) {
    (void)base;
    return NULL;
}

static int32_t no_posterior(struct sphinx_search *base) {
    (void)base;
    return 0;
}

static void release(struct sphinx_search *base) {
    twopass_search *s = (twopass_search *)base;
    ps_search_base_free(base);
    hmm_free(s->hmm);
    tp_scorer_free(s->scorer);
    acoustics_free(&s->acoustics);
    free(s->text);
    free(s);
}

static const char *set_up(twopass_search *s, ps_decoder_t *decoder, const tp_model *model,
                          const twopass_search_options *o) {
    static const struct sphinx_search_methods methods = {start,      step,       finish,       new_dictionary, release,
                                                         no_lattice, hypothesis, no_posterior, segments};
    struct sphinx_decoder *inside = (struct sphinx_decoder *)decoder;
    const char *error = acoustics_init(&s->acoustics, decoder, o);
    if (error)
        return error;
    if (tp_scorer_new(model, &o->scorer, &s->scorer) != TP_OK ||
        (o->custom_words && tp_scorer_set_custom_words(s->scorer, o->custom_words) != TP_OK))
        return tp_last_error();
    error = hmm_new(tp_model_tree(model), s->scorer, &s->acoustics.hmm, &o->hmm, &s->hmm);
    if (error)
        return error;
    ps_search_init(&s->base, &methods, "twopass", "twopass", inside->config, inside->acoustics, NULL, NULL);
    if (hash_table_enter(inside->searches, "twopass", s) != s)
        return "the decoder already has a search named twopass: remove that first";
    return NULL;
}

const char *twopass_sphinx_search(ps_decoder_t *decoder, const tp_model *model, const twopass_search_options *options,
                                  twopass_search **search) {
    static const twopass_search_options defaults = TWOPASS_SEARCH_OPTIONS_INIT;
    static _Thread_local char message[1000];
    if (!decoder || !model)
        return "the decoder or the model is NULL";
    twopass_search *s = calloc(1, sizeof *s);
    if (!s)
        return "out of memory";
    const char *error = set_up(s, decoder, model, options ? options : &defaults);
    if (error) {
        snprintf(message, sizeof message, "%s", error);
        release(&s->base);
        return message;
    }
    if (search)
        *search = s;
    return sphinx_activate(decoder, "twopass") < 0 ? "PocketSphinx cannot change its search within an utterance" : NULL;
}

void twopass_search_set_trellis(twopass_search *search, tp_trellis *trellis) { search->trellis = trellis; }

const hmm_search *twopass_search_hmm(const twopass_search *search) { return search->hmm; }

const char *twopass_search_error(const twopass_search *search) { return search->error; }

double twopass_search_seconds(const twopass_search *search) { return search->seconds; }
