/* The public faces of the calls into Go, and the readers of a result.
 * Lattices, streams, trellises and run-time words are not memory: their pointers are
 * numbers that Go looks up, so a stale or wrong one is an error and not a crash. */
#include "../../core/open.h"
#include "../../core/overlay.h"
#include "start.h"

#define HANDLE(object) ((uintptr_t)(object))
#define INTO(out) ((uintptr_t *)(out))
#define FREE(kind, object) ((object) ? (void)TPI_GO(tpgo_##kind##_free(HANDLE(object))) : (void)0)

tp_status tpi_read_with_go(tp_model *model, const tp_open_options *options) {
    tp_status status = tpi_start_go("tp_model_open of a file that is no plain .tpm");
    return status != TP_OK ? status : tpi_go->tpgo_model_read(HANDLE(model), model->path, options, &model->sections);
}

tp_status tp_word_visyllables(const tp_model *model, const char *word, char **text) {
    return TPI_MAKE(text, tpgo_word_visyllables(HANDLE(model), word, text));
}

tp_status tp_repair_homophones(const tp_model *model, const char *sentence, char **repaired) {
    return tp_repair_homophones_with(model, sentence, NULL, repaired);
}

tp_status tp_repair_homophones_with(const tp_model *model, const char *sentence, const tp_homophone_options *options,
                                    char **repaired) {
    return TPI_MAKE(repaired, tpgo_repair_homophones(HANDLE(model), sentence, options, repaired));
}

tp_status tp_scorer_set_custom_words(tp_scorer *s, const tp_custom_words *words) {
    if (!s)
        return tpi_fail(TP_ERROR_ARGUMENT, "%s: the scorer is NULL", __func__);
    if (!words)
        return tpi_custom_install(s, NULL, 0, 0);
    char *image = NULL;
    size_t size = 0;
    tp_word first_new = 0;
    bool visual = s->network == &s->model->visual_network;
    tp_status status =
        TPI_GO(tpgo_compile_overlay(HANDLE(s->model), HANDLE(words), visual, s->gaps, &image, &size, &first_new));
    if (status != TP_OK && status != TP_ERROR_INPUT)
        return status;
    tp_status installed = tpi_custom_install(s, image, size, first_new);
    return installed == TP_OK ? status : installed;
}

tp_status tp_custom_words_new(tp_custom_words **words) { return TPI_MAKE(words, tpgo_custom_words_new(INTO(words))); }

tp_status tp_custom_words_read(const char *path, const tp_open_options *options, tp_custom_words **words) {
    return TPI_MAKE(words, tpgo_custom_words_read(path, options, INTO(words)));
}

void tp_custom_words_free(tp_custom_words *words) { FREE(custom_words, words); }

tp_status tp_custom_words_add_word(tp_custom_words *words, const char *spelling, const char *pronunciation,
                                   double log10_prob) {
    return TPI_GO(tpgo_custom_words_add_word(HANDLE(words), spelling, pronunciation, log10_prob));
}

tp_status tp_custom_words_add_phrase(tp_custom_words *words, const char *phrase, double log10_boost) {
    return TPI_GO(tpgo_custom_words_add_phrase(HANDLE(words), phrase, log10_boost));
}

tp_status tp_custom_words_add_member(tp_custom_words *words, const char *tag, const char *member, double weight) {
    return TPI_GO(tpgo_custom_words_add_member(HANDLE(words), tag, member, weight));
}

tp_status tp_lattice_new(tp_lattice **lattice) { return TPI_MAKE(lattice, tpgo_lattice_new(INTO(lattice))); }

void tp_lattice_free(tp_lattice *lattice) { FREE(lattice, lattice); }

tp_status tp_lattice_add_node(tp_lattice *lattice, double time, uint32_t *node) {
    return TPI_GO(tpgo_lattice_add_node(HANDLE(lattice), time, node));
}

tp_status tp_lattice_set_ends(tp_lattice *lattice, uint32_t start, uint32_t end) {
    return TPI_GO(tpgo_lattice_set_ends(HANDLE(lattice), start, end));
}

tp_status tp_lattice_add_arc(tp_lattice *lattice, uint32_t from, uint32_t to, const char *word, double acoustic,
                             double lm, double visual) {
    return TPI_GO(tpgo_lattice_add_arc(HANDLE(lattice), from, to, word, acoustic, lm, visual));
}

tp_status tp_lattice_read(const char *path, const tp_open_options *options, tp_lattice **lattice) {
    return TPI_MAKE(lattice, tpgo_lattice_read(path, options, INTO(lattice)));
}

tp_status tp_lattice_write(const tp_lattice *lattice, const char *path) {
    return TPI_GO(tpgo_lattice_write(HANDLE(lattice), path));
}

tp_status tp_lattice_id(const tp_lattice *lattice, char **id) {
    return TPI_MAKE(id, tpgo_lattice_id(HANDLE(lattice), id));
}

tp_status tp_lattice_format(const tp_lattice *lattice, const char *format, void **bytes, size_t *size) {
    return TPI_MAKE(bytes, tpgo_lattice_format(HANDLE(lattice), format, bytes, size));
}

tp_status tp_archive_open(const char *path, const char *symbols, double frame_rate, const tp_open_options *options,
                          tp_archive **archive) {
    return TPI_MAKE(archive, tpgo_archive_open(path, symbols, frame_rate, options, INTO(archive)));
}

tp_status tp_archive_next(tp_archive *archive, tp_lattice **lattice) {
    return TPI_MAKE(lattice, tpgo_archive_next(HANDLE(archive), INTO(lattice)));
}

void tp_archive_close(tp_archive *archive) { FREE(archive, archive); }

tp_status tp_grammar_read(const char *path, const char *symbols, const tp_open_options *options, tp_grammar **grammar) {
    return TPI_MAKE(grammar, tpgo_grammar_read(path, symbols, options, INTO(grammar)));
}

void tp_grammar_free(tp_grammar *grammar) { FREE(grammar, grammar); }

tp_status tp_lattice_add_hypothesis(tp_lattice *list, const char *sentence, double acoustic, double lm) {
    return TPI_GO(tpgo_lattice_add_hypothesis(HANDLE(list), sentence, acoustic, lm));
}

tp_status tp_lattice_set_hypothesis_scores(tp_lattice *list, const char *name, const double *scores, size_t count) {
    return TPI_GO(tpgo_lattice_set_hypothesis_scores(HANDLE(list), name, scores, count));
}

tp_status tp_lattice_set_arc_score(tp_lattice *lattice, size_t arc, const char *name, double score) {
    return TPI_GO(tpgo_lattice_set_arc_score(HANDLE(lattice), arc, name, score));
}

tp_status tp_result_list(const tp_result *result, tp_lattice **list) {
    return TPI_MAKE(list, tpgo_result_list(HANDLE(result), INTO(list)));
}

tp_status tp_result_score(const tp_result *result, size_t path, const char *name, double *score) {
    return TPI_GO(tpgo_result_score(HANDLE(result), path, name, score));
}

tp_status tp_tune(const tp_model *model, const tp_utterance *utterances, size_t count,
                  const tp_rescore_options *options, const char *path, char **report) {
    if (report)
        *report = NULL;
    return TPI_GO(tpgo_tune(HANDLE(model), utterances, count, options, path, report));
}

size_t tp_result_count(const tp_result *result) { return result ? result->count : 0; }

const tp_path *tp_result_path(const tp_result *result, size_t path) {
    return path < tp_result_count(result) ? &result->paths[path].path : NULL;
}

const tp_timed_word *tp_result_word(const tp_result *result, size_t path, size_t word) {
    const tp_path *found = tp_result_path(result, path);
    return found && word < found->word_count ? &result->paths[path].words[word] : NULL;
}

const char *tp_result_warnings(const tp_result *result) { return result ? result->warnings : ""; }

tp_status tp_result_lattice(const tp_result *result, tp_lattice **lattice) {
    return TPI_MAKE(lattice, tpgo_result_lattice(HANDLE(result), INTO(lattice)));
}

void tp_result_free(tp_result *result) {
    if (result && TPI_GO(tpgo_result_free(HANDLE(result))) == TP_OK)
        tp_free(result);
}

tp_status tp_stream_new(const tp_model *model, tp_stream **stream) {
    return TPI_MAKE(stream, tpgo_stream_new(HANDLE(model), INTO(stream)));
}

void tp_stream_free(tp_stream *stream) { FREE(stream, stream); }

tp_status tp_stream_commit(tp_stream *stream, const char *sentence, const double *weights, size_t weight_count) {
    return TPI_GO(tpgo_stream_commit(HANDLE(stream), sentence, weights, weight_count));
}

tp_status tp_stream_commit_result(tp_stream *stream, const tp_result *result) {
    return TPI_GO(tpgo_stream_commit_result(HANDLE(stream), HANDLE(result)));
}

tp_status tp_stream_reset(tp_stream *stream) { return TPI_GO(tpgo_stream_reset(HANDLE(stream))); }

tp_status tp_stream_save(tp_stream *stream, void **bytes, size_t *size) {
    return TPI_MAKE(bytes, tpgo_stream_save(HANDLE(stream), bytes, size));
}

tp_status tp_stream_restore(tp_stream *stream, const void *bytes, size_t size) {
    return TPI_GO(tpgo_stream_restore(HANDLE(stream), bytes, size));
}

tp_status tp_stream_set_custom_words(tp_stream *stream, const tp_custom_words *words) {
    return TPI_GO(tpgo_stream_set_custom_words(HANDLE(stream), HANDLE(words)));
}

tp_status tp_stream_score(tp_stream *stream, const char *sentence, double *log10_score) {
    return TPI_GO(tpgo_stream_score(HANDLE(stream), sentence, log10_score));
}

tp_status tp_rescore(tp_stream *stream, const tp_lattice *lattice, const tp_rescore_options *options,
                     tp_result **result) {
    return TPI_MAKE(result, tpgo_rescore(HANDLE(stream), HANDLE(lattice), options, INTO(result)));
}

tp_status tp_trellis_new(tp_stream *stream, const tp_trellis_options *options, tp_trellis **trellis) {
    return TPI_MAKE(trellis, tpgo_trellis_new(HANDLE(stream), options, INTO(trellis)));
}

void tp_trellis_free(tp_trellis *trellis) { FREE(trellis, trellis); }

tp_status tp_trellis_add(tp_trellis *trellis, const char *word, const char *previous, int64_t start, int64_t end,
                         double acoustic, double lm) {
    return TPI_GO(tpgo_trellis_add(HANDLE(trellis), word, previous, start, end, acoustic, lm));
}

static const char *spell(const tp_scorer *scorer, tp_word word) {
    return word == TP_WORD_FILLER ? "<sil>" : tp_scorer_spelling(scorer, word);
}

tp_status tp_trellis_add_batch(tp_trellis *trellis, const tp_scorer *scorer, const tp_trellis_word *words,
                               size_t count) {
    enum { CHUNK = 32 }; /* 2 KB of stack */
    if (!scorer || (!words && count))
        return tpi_fail(TP_ERROR_ARGUMENT, "%s: %s is NULL", __func__, scorer ? "words" : "the scorer");
    tp_status status = TP_OK;
    for (size_t done = 0; done < count && status == TP_OK;) {
        tpi_spelled_word chunk[CHUNK];
        size_t n = 0;
        for (; n < CHUNK && done < count; n++, done++) {
            const tp_trellis_word *w = &words[done];
            chunk[n] = (tpi_spelled_word){*w, spell(scorer, w->word), spell(scorer, w->previous)};
            if (!chunk[n].word || !chunk[n].previous)
                return tpi_fail(TP_ERROR_ARGUMENT, "%s: word end %zu has the id %u, which is no word of the scorer",
                                __func__, done, (unsigned)(chunk[n].word ? w->previous : w->word));
        }
        status = TPI_GO(tpgo_trellis_add_batch(HANDLE(trellis), chunk, n));
    }
    return status;
}

tp_status tp_trellis_advance(tp_trellis *trellis, int64_t oldest_frame, int pause, tp_result **settled) {
    return TPI_MAKE(settled, tpgo_trellis_advance(HANDLE(trellis), oldest_frame, pause, INTO(settled)));
}

tp_status tp_trellis_pending(tp_trellis *trellis, tp_result **pending) {
    return TPI_MAKE(pending, tpgo_trellis_pending(HANDLE(trellis), INTO(pending)));
}

tp_status tp_trellis_lattice(tp_trellis *trellis, tp_lattice **lattice) {
    return TPI_MAKE(lattice, tpgo_trellis_lattice(HANDLE(trellis), INTO(lattice)));
}

tp_status tp_trellis_finish(tp_trellis *trellis, tp_result **rest) {
    return TPI_MAKE(rest, tpgo_trellis_finish(HANDLE(trellis), INTO(rest)));
}

tp_status tp_tokens_new(const char *const *names, size_t count, const char *blank, tp_tokens **tokens) {
    return TPI_MAKE(tokens, tpgo_tokens_new(names, count, blank, INTO(tokens)));
}

tp_status tp_tokens_read(const char *path, const char *blank, const tp_open_options *options, tp_tokens **tokens) {
    return TPI_MAKE(tokens, tpgo_tokens_read(path, blank, options, INTO(tokens)));
}

tp_status tp_tokens_set_boundary(tp_tokens *tokens, const char *boundary) {
    return TPI_GO(tpgo_tokens_set_boundary(HANDLE(tokens), boundary));
}

tp_status tp_tokens_fit(tp_tokens *tokens, size_t count) { return TPI_GO(tpgo_tokens_fit(HANDLE(tokens), count)); }

tp_status tp_tokens_count(const tp_tokens *tokens, size_t *count) {
    return TPI_GO(tpgo_tokens_count(HANDLE(tokens), count));
}

void tp_tokens_free(tp_tokens *tokens) { FREE(tokens, tokens); }

tp_status tp_decoder_new(const tp_model *model, const tp_tokens *tokens, const tp_decoder_options *options,
                         tp_decoder **decoder) {
    return TPI_MAKE(decoder, tpgo_decoder_new(HANDLE(model), HANDLE(tokens), options, INTO(decoder)));
}

tp_status tp_decoder_clone(const tp_decoder *decoder, tp_decoder **clone) {
    return TPI_MAKE(clone, tpgo_decoder_clone(HANDLE(decoder), INTO(clone)));
}

void tp_decoder_free(tp_decoder *decoder) { FREE(decoder, decoder); }

tp_status tp_decoder_stream(tp_decoder *decoder, tp_stream **stream) {
    return TPI_MAKE(stream, tpgo_decoder_stream(HANDLE(decoder), INTO(stream)));
}

tp_status tp_decoder_set_options(tp_decoder *decoder, const tp_decoder_options *options) {
    return TPI_GO(tpgo_decoder_set_options(HANDLE(decoder), options));
}

tp_status tp_decoder_set_custom_words(tp_decoder *decoder, const tp_custom_words *words) {
    return TPI_GO(tpgo_decoder_set_custom_words(HANDLE(decoder), HANDLE(words)));
}

tp_status tp_decoder_restart(tp_decoder *decoder) { return TPI_GO(tpgo_decoder_restart(HANDLE(decoder))); }

tp_status tp_decoder_push(tp_decoder *decoder, const float *frames, size_t frame_count, size_t token_count,
                          tp_result **settled) {
    if (settled)
        *settled = NULL;
    return TPI_GO(tpgo_decoder_push(HANDLE(decoder), frames, frame_count, token_count, INTO(settled)));
}

tp_status tp_decoder_pending(tp_decoder *decoder, tp_result **pending) {
    return TPI_MAKE(pending, tpgo_decoder_pending(HANDLE(decoder), INTO(pending)));
}

tp_status tp_decoder_finish(tp_decoder *decoder, tp_result **rest) {
    return TPI_MAKE(rest, tpgo_decoder_finish(HANDLE(decoder), INTO(rest)));
}
