#include "live.h"

#include <errno.h>
#include <string.h>

#include "wav.h"

enum {
    BLOCK = 1600,      /* samples */
    PAUSE = 60,        /* frames of silence that end a sentence */
    LONGEST = 60 * 100 /* frames after which one ends anyway, to bound the first pass's memory */
};

struct live {
    ps_decoder_t *decoder;
    const twopass_search *search;
    tp_trellis *trellis;
    int line_is_open;
};

static const char *decoder_error(const struct live *l) {
    const char *error = twopass_search_error(l->search);
    return error ? error : "PocketSphinx could not decode it: --verbose shows why";
}

static void print_and_free(struct live *l, tp_result *words) {
    if (words && tp_result_path(words, 0)->word_count > 0) {
        printf(l->line_is_open ? " %s" : "%s", tp_result_path(words, 0)->text);
        fflush(stdout);
        l->line_is_open = 1;
    }
    tp_result_free(words);
}

static const char *end_sentence(struct live *l) {
    tp_result *rest;
    if (ps_end_utt(l->decoder) < 0)
        return decoder_error(l);
    if (tp_trellis_finish(l->trellis, &rest) != TP_OK)
        return tp_last_error();
    print_and_free(l, rest);
    if (l->line_is_open)
        putchar('\n');
    fflush(stdout);
    l->line_is_open = 0;
    return NULL;
}

static const char *hear(struct live *l, const int16_t *samples, size_t count) {
    const hmm_search *hmm = twopass_search_hmm(l->search);
    if (ps_process_raw(l->decoder, samples, count, FALSE, FALSE) < 0)
        return decoder_error(l);
    int frames = ps_get_n_frames(l->decoder);
    if (hmm_pause(hmm) >= (frames < LONGEST / 2 ? PAUSE : 1) || frames >= LONGEST) {
        const char *error = end_sentence(l);
        return error || ps_start_utt(l->decoder) >= 0 ? error : decoder_error(l);
    }
    tp_result *settled;
    if (tp_trellis_advance(l->trellis, hmm_oldest_frame(hmm), 0, &settled) != TP_OK)
        return tp_last_error();
    print_and_free(l, settled);
    return NULL;
}

const char *recognize_live(FILE *audio, uint32_t rate, ps_decoder_t *decoder, const twopass_search *search,
                           tp_trellis *trellis) {
    struct live l = {decoder, search, trellis, 0};
    unsigned char start[WAV_START]; /* of raw audio, these few samples are dropped */
    size_t claimed;                 /* a writer on a pipe cannot know it */
    if (fread(start, sizeof start, 1, audio) != 1)
        return "there is no audio";
    const char *error = wav_is_header(start) ? wav_find_samples(audio, rate, &claimed) : NULL;
    if (error || ps_start_utt(decoder) < 0)
        return error ? error : decoder_error(&l);
    int16_t samples[BLOCK];
    for (size_t count; !error && (count = wav_next_samples(audio, samples, BLOCK)) > 0;)
        error = hear(&l, samples, count);
    if (!error && ferror(audio))
        error = strerror(errno);
    const char *last = end_sentence(&l);
    return error ? error : last;
}
