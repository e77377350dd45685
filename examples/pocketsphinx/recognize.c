/* Recognises WAV files with PocketSphinx, with twopass in both passes. */
#define _POSIX_C_SOURCE 200809L

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "twopass_sphinx.h"
#include "wav.h"
#if !SPHINX_5
#include <sphinxbase/err.h>
#endif

static const char usage[] =
    "usage: recognize [options] MODEL FILE.wav...\n"
    "Prints \"ID first: words\" and \"ID second: words\" for each file. Files whose names\n"
    "agree up to the last - share a stream. MODEL is a .tpm, ARPA or Sphinx binary file.\n"
    "  --hmm DIR, --dict FILE  the acoustic model and the dictionary (default: en-us)\n"
    "  --lm-scale X            of the second pass (default: the model's)\n"
    "  --word-penalty X        of the second pass (default: the model's)\n"
    "  --lattices DIR          also write each lattice there, for twopass tune\n"
    "  --own-loader            let PocketSphinx load MODEL itself for the first pass\n"
    "  --verbose               show PocketSphinx's log\n";

struct settings {
    const char *hmm, *dictionary, *lattices, *model;
    int own_loader, verbose;
    tp_rescore_options rescore;
};

struct recognizer {
    struct settings settings;
    ps_decoder_t *decoder;
    tp_stream *stream;
    char recording[256]; /* the part of the last id that names its stream */
    double first_seconds, second_seconds;
};

static void stop(int status, const char *message) {
    fprintf(stderr, status == 2 ? "%s" : "recognize: %s\n", message);
    exit(status);
}

static double number(const char *text) {
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end)
        stop(2, usage);
    return value;
}

static struct settings parse_flags(int argc, char **argv) {
    static const struct option flags[] = {
        {"hmm", 1, NULL, 'a'},      {"dict", 1, NULL, 'd'},         {"lm-scale", 1, NULL, 's'},
        {"lattices", 1, NULL, 'l'}, {"word-penalty", 1, NULL, 'p'}, {"own-loader", 0, NULL, 'o'},
        {"verbose", 0, NULL, 'v'},  {"help", 0, NULL, 'h'},         {NULL, 0, NULL, 0}};
    struct settings s = {.hmm = MODEL_DIR "/en-us/en-us",
                         .dictionary = MODEL_DIR "/en-us/cmudict-en-us.dict",
                         .rescore = TP_RESCORE_OPTIONS_INIT};
    for (int flag; (flag = getopt_long(argc, argv, "", flags, NULL)) != -1;) {
        switch (flag) {
        case 'a': s.hmm = optarg; break;
        case 'd': s.dictionary = optarg; break;
        case 'l': s.lattices = optarg; break;
        case 's': s.rescore.lm_scale = number(optarg); break;
        case 'p': s.rescore.word_penalty = number(optarg); break;
        case 'o': s.own_loader = 1; break;
        case 'v': s.verbose = 1; break;
        case 'h': fputs(usage, stdout); exit(0);
        default: stop(2, usage);
        }
    }
    if (argc - optind < 2)
        stop(2, usage);
    s.model = argv[optind++];
    return s;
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
    cmd_ln_t *config =
        cmd_ln_init(NULL, ps_args(), TRUE, "-hmm", s->hmm, "-dict", s->dictionary, "-remove_silence", "no", NULL);
    if (s->own_loader)
        cmd_ln_set_str_r(config, "-lm", s->model);
    ps_decoder_t *decoder = ps_init(config);
    cmd_ln_free_r(config);
#endif
    return decoder;
}

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static const char *first_pass(struct recognizer *r, const char *path, const char *id) {
#if SPHINX_5
    uint32_t rate = (uint32_t)sphinx_int(ps_get_config(r->decoder), "samprate");
#else
    uint32_t rate = (uint32_t)sphinx_float(ps_get_config(r->decoder), "samprate");
#endif
    int16_t *samples;
    size_t count;
    const char *error = wav_read(path, rate, &samples, &count);
    if (error)
        return error;
    int failed = ps_start_utt(r->decoder) < 0 || ps_process_raw(r->decoder, samples, count, FALSE, TRUE) < 0;
    failed |= ps_end_utt(r->decoder) < 0;
    free(samples);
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

static const char *second_pass(struct recognizer *r, const char *id) {
    tp_lattice *lattice;
    const char *error = twopass_sphinx_lattice(r->decoder, &lattice);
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

static const char *recognize(struct recognizer *r, const char *path) {
    char id[sizeof r->recording];
    snprintf(id, sizeof id, "%s", strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    if (strrchr(id, '.'))
        *strrchr(id, '.') = '\0';

    double start = cpu_seconds();
    const char *error = first_pass(r, path, id);
    double middle = cpu_seconds();
    if (!error)
        error = second_pass(r, id);
    r->first_seconds += middle - start;
    r->second_seconds += cpu_seconds() - middle;
    fflush(stdout);
    return error;
}

int main(int argc, char **argv) {
    struct recognizer r = {.settings = parse_flags(argc, argv)};
    tp_model *model;
    if (tp_model_open(r.settings.model, NULL, &model) != TP_OK || tp_stream_new(model, &r.stream) != TP_OK)
        stop(1, tp_last_error());
    r.decoder = new_decoder(&r.settings);
    if (!r.decoder)
        stop(1, "PocketSphinx could not start: check --hmm and --dict; --verbose shows why");
    const char *error = r.settings.own_loader ? NULL : twopass_sphinx_attach(r.decoder, model);
    if (error)
        stop(1, error);

    int status = 0;
    for (int i = optind; i < argc; i++) {
        error = recognize(&r, argv[i]);
        if (error) {
            fprintf(stderr, "recognize: %s: %s\n", argv[i], error);
            status = 1;
        }
    }
    fprintf(stderr, "CPU seconds: first pass %.2f, second pass %.2f\n", r.first_seconds, r.second_seconds);
    ps_free(r.decoder);
    tp_stream_free(r.stream);
    tp_model_close(model);
    return status;
}
