/* twopass's HMM search as a search module of PocketSphinx, on its front end and acoustic model. Copy ../hmm and
 * this folder's headers, search.c, acoustics.c and codebooks.c into your program. */
#ifndef TWOPASS_SEARCH_H
#define TWOPASS_SEARCH_H

#include "hmm.h"
#include "twopass_sphinx.h"

typedef struct twopass_search_options {
    hmm_options hmm;
    tp_scorer_options scorer;
    float silence_penalty, noise_penalty;
    float phone_lookahead;               /* its weight; 0 turns it off, and so do PocketSphinx's scores */
    const tp_custom_words *custom_words; /* or NULL */
    int sphinx_scores;                   /* nonzero: PocketSphinx scores the senones of any model; see codebooks.h */
} twopass_search_options;
#define TWOPASS_SEARCH_OPTIONS_INIT                                                                                    \
    {HMM_OPTIONS_INIT, {sizeof(tp_scorer_options), TP_LOOKAHEAD_FULL, 0, 16 << 20, 0}, -5.3f, -18.4f, 1, NULL, 0}

/* It belongs to the decoder, and goes with ps_free. */
typedef struct twopass_search twopass_search;

/* Makes this the decoder's active search, named "twopass". options and search may be NULL. Close the model only
 * after ps_free. Returns NULL, or a message that is good until the thread's next call. */
const char *twopass_sphinx_search(ps_decoder_t *decoder, const tp_model *model, const twopass_search_options *options,
                                  twopass_search **search);

/* From the next ps_start_utt on, word ends go into this trellis, which must then be empty; or nowhere, for NULL. */
void twopass_search_set_trellis(twopass_search *search, tp_trellis *trellis);

/* For hmm_oldest_frame, hmm_pause and hmm_count. */
const hmm_search *twopass_search_hmm(const twopass_search *search);

/* Returns why the latest utterance failed, or NULL. */
const char *twopass_search_error(const twopass_search *search);

/* Returns the CPU seconds that the search has taken, without the front end and the senones. */
double twopass_search_seconds(const twopass_search *search);

#endif
