/* Recognises WAV files with PocketSphinx, with twopass in both passes: as the language model of
 * PocketSphinx's search, or as the search itself. */
#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "live.h"
#include "settings.h"
#include "wav.h"
#if !SPHINX_5
#include <sphinxbase/err.h>
#endif

struct recognizer {
    struct settings settings;
    ps_decoder_t *decoder;
    tp_stream *stream;
    twopass_search *search; /* NULL with PocketSphinx's search, as is the trellis */
    tp_trellis *trellis;
    char recording[256]; /* the part of the last id that names its stream */
    double first_seconds, second_seconds;
};

static void stop(const char *message) {
    fprintf(stderr, "recognize: %s\n", message);
    exit(1);
}

/* Silence is kept, so that the times in a lattice are times in the audio. */
static ps_decoder_t *new_decoder(const struct settings *s) {
#if SPHINX_5
    ps_config_t *config = ps_config_init(NULL);
    ps_config_set_str(config, "hmm", s->hmm);
    ps_config_set_str(config, "dict", s->dictionary);
    ps_config_set_str(config, "lm", s->own_loader ? s->model : NULL);
    ps_config_set_str(config, "loglevel", s->verbose ? "INFO" : "FATAL");
    ps_decoder_t *decoder = ps_init(config);
    ps_config_free(config);
#else
    if (!s->verbose)
        err_set_logfp(NULL);
    cmd_ln_t *config = cmd_ln_init(NULL, ps_args(), TRUE, "-hmm", s->hmm, "-remove_silence", "no", NULL);
    cmd_ln_set_str_r(config, "-dict", s->dictionary);
    if (s->own_loader)
        cmd_ln_set_str_r(config, "-lm", s->model);
    ps_decoder_t *decoder = ps_init(config);
    cmd_ln_free_r(config);
#endif
    return decoder;
}

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static uint32_t sample_rate(ps_decoder_t *decoder) {
#if SPHINX_5
    return (uint32_t)sphinx_int(ps_get_config(decoder), "samprate");
#else
    return (uint32_t)sphinx_float(ps_get_config(decoder), "samprate");
#endif
}

static const char *first_pass(struct recognizer *r, const char *path, const char *id) {
    int16_t *samples;
    size_t count;
    const char *error = wav_read(path, sample_rate(r->decoder), &samples, &count);
    if (error)
        return error;
    int failed = ps_start_utt(r->decoder) < 0 || ps_process_raw(r->decoder, samples, count, FALSE, TRUE) < 0;
    failed |= ps_end_utt(r->decoder) < 0;
    free(samples);
    if (failed && r->search && twopass_search_error(r->search))
        return twopass_search_error(r->search);
    if (failed)
        return "PocketSphinx could not decode it: --verbose shows why";
    const char *words = ps_get_hyp(r->decoder, NULL);
    printf("%s first: %s\n", id, words ? words : "");
    return NULL;
}

/* Forgets what was said when a file belongs to another recording than the last one. */
static tp_status choose_stream(struct recognizer *r, const char *id) {
    char recording[sizeof r->recording];
    const char *dash = strrchr(id, '-');
    snprintf(recording, sizeof recording, "%.*s", (int)(dash ? (size_t)(dash - id) : strlen(id)), id);
    if (strcmp(recording, r->recording) == 0)
        return TP_OK;
    strcpy(r->recording, recording);
    return tp_stream_reset(r->stream);
}

/* Gives the utterance's lattice, or NULL if nothing was heard. */
static const char *get_lattice(struct recognizer *r, tp_lattice **lattice) {
    if (!r->search)
        return twopass_sphinx_lattice(r->decoder, lattice);
    *lattice = NULL;
    ps_seg_t *first = ps_seg_iter(r->decoder);
    if (!first)
        return NULL;
    ps_seg_free(first);
    return tp_trellis_lattice(r->trellis, lattice) == TP_OK ? NULL : tp_last_error();
}

static const char *second_pass(struct recognizer *r, const char *id) {
    tp_lattice *lattice;
    const char *error = get_lattice(r, &lattice);
    if (error || !lattice) {
        printf("%s second:\n", id);
        return error;
    }
    tp_result *result = NULL;
    tp_status status = choose_stream(r, id);
    if (status == TP_OK && r->settings.lattices) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s.slf.gz", r->settings.lattices, id);
        status = tp_lattice_write(lattice, path);
    }
    if (status == TP_OK)
        status = tp_rescore(r->stream, lattice, &r->settings.rescore, &result);
    if (status == TP_OK) {
        printf("%s second: %s\n", id, tp_result_path(result, 0)->text);
        status = tp_stream_commit_result(r->stream, result);
    }
    tp_result_free(result);
    tp_lattice_free(lattice);
    return status == TP_OK ? NULL : tp_last_error();
}

/* Gives the twopass search an empty trellis. */
static const char *new_trellis(struct recognizer *r) {
    tp_trellis_options options = TP_TRELLIS_OPTIONS_INIT;
    options.frame_rate = (double)sphinx_int(ps_get_config(r->decoder), "frate");
    options.interval = 0.5;
    options.search = &r->settings.rescore;
    tp_trellis_free(r->trellis);
    tp_status status = tp_trellis_new(r->stream, &options, &r->trellis);
    twopass_search_set_trellis(r->search, r->trellis);
    return status == TP_OK ? NULL : tp_last_error();
}

static const char *recognize(struct recognizer *r, const char *path) {
    const char *error = r->search ? new_trellis(r) : NULL;
    if (error)
        return error;
    if (strcmp(path, "-") == 0)
        return r->search ? recognize_live(stdin, sample_rate(r->decoder), r->decoder, r->search, r->trellis)
                         : "live audio needs --search twopass";
    char id[sizeof r->recording];
    snprintf(id, sizeof id, "%s", strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    if (strrchr(id, '.'))
        *strrchr(id, '.') = '\0';

    double start = cpu_seconds();
    error = first_pass(r, path, id);
    double middle = cpu_seconds();
    if (!error)
        error = second_pass(r, id);
    r->first_seconds += middle - start;
    r->second_seconds += cpu_seconds() - middle;
    fflush(stdout);
    return error;
}

static const char *use_twopass_search(struct recognizer *r, const tp_model *model) {
    tp_custom_words *words = NULL;
    const char *path = r->settings.custom_words;
    const char *error = NULL;
    if (path && (tp_custom_words_read(path, NULL, &words) != TP_OK ||
                 tp_stream_set_custom_words(r->stream, words) != TP_OK))
        error = tp_last_error();
    twopass_search_options options = r->settings.search;
    options.custom_words = words;
    if (!error)
        error = twopass_sphinx_search(r->decoder, model, &options, &r->search);
    tp_custom_words_free(words);
    return error;
}

static void report(const struct recognizer *r) {
    if (r->first_seconds > 0)
        fprintf(stderr, "CPU seconds: first pass %.2f, second pass %.2f\n", r->first_seconds, r->second_seconds);
    hmm_counts n = r->search ? hmm_count(twopass_search_hmm(r->search)) : (hmm_counts){0};
    double frames = (double)n.frames;
    if (frames > 0)
        fprintf(stderr, "Search: %.2f CPU seconds; a frame has %.0f HMMs, %.0f senones, %.1f word ends\n",
                twopass_search_seconds(r->search), (double)n.hmms / frames, (double)n.states / frames,
                (double)n.word_ends / frames);
}

int main(int argc, char **argv) {
    struct recognizer r = {.settings = parse_flags(argc, argv)};
    tp_model *model;
    if (tp_model_open(r.settings.model, NULL, &model) != TP_OK || tp_stream_new(model, &r.stream) != TP_OK)
        stop(tp_last_error());
    r.decoder = new_decoder(&r.settings);
    if (!r.decoder)
        stop("PocketSphinx could not start: check --hmm and --dict; --verbose shows why");
    const char *error = NULL;
    if (r.settings.twopass_search)
        error = use_twopass_search(&r, model);
    else if (!r.settings.own_loader)
        error = twopass_sphinx_attach(r.decoder, model);
    if (error)
        stop(error);

    int status = 0;
    for (char **file = r.settings.files; *file; file++) {
        error = recognize(&r, *file);
        if (error) {
            fprintf(stderr, "recognize: %s: %s\n", *file, error);
            status = 1;
        }
    }
    report(&r);
    tp_trellis_free(r.trellis);
    ps_free(r.decoder);
    tp_stream_free(r.stream);
    tp_model_close(model);
    return status;
}
