/* usage: search_module HMM MODEL FILE.wav
 *
 * A PocketSphinx program with one line added. Prints its hypothesis, then each word with its frames. */
#include "../../cgo/testdata/check.h"
#include "twopass_search.h"
#include "wav.h"

int main(int argc, char **argv) {
    CHECK(argc == 4);
    tp_model *model;
    CHECK_OK(tp_model_open(argv[2], NULL, &model));
#if SPHINX_5
    ps_config_t *config = ps_config_init(NULL);
    ps_config_set_str(config, "hmm", argv[1]);
#else
    cmd_ln_t *config = cmd_ln_init(NULL, ps_args(), TRUE, "-hmm", argv[1], "-remove_silence", "no", NULL);
#endif
    ps_decoder_t *decoder = ps_init(config);
    CHECK(!twopass_sphinx_search(decoder, model, NULL, NULL));
    CHECK(strstr(twopass_sphinx_search(decoder, model, NULL, NULL), "already has"));
    CHECK(!ps_get_hyp(decoder, NULL) && !ps_seg_iter(decoder));
    CHECK(ps_start_utt(decoder) == 0 && ps_end_utt(decoder) == 0 && !ps_get_hyp(decoder, NULL));

    int16_t *samples;
    size_t count;
    CHECK(!wav_read(argv[3], 16000, &samples, &count));
    CHECK(ps_start_utt(decoder) == 0 && ps_process_raw(decoder, samples, count, FALSE, TRUE) > 0);
    CHECK(ps_end_utt(decoder) == 0 && !ps_get_lattice(decoder));
    puts(ps_get_hyp(decoder, NULL));
    int first, last = -1;
    for (ps_seg_t *segment = ps_seg_iter(decoder); segment; segment = ps_seg_next(segment)) {
        int previous = last;
        ps_seg_frames(segment, &first, &last);
        CHECK(first == previous + 1);
        printf("%s %d %d\n", ps_seg_word(segment), first, last);
    }
    CHECK(abs(last - (int)count / 160) < 4);
    free(samples);
    ps_free(decoder);
    tp_model_close(model);
    return 0;
}
