/* PocketSphinx's acoustic model as the HMM search wants it. */
#ifndef ACOUSTICS_H
#define ACOUSTICS_H

#include "codebooks.h"
#include "twopass_search.h"

typedef struct acoustics {
    hmm_acoustics hmm;
    struct sphinx_acoustics *sphinx;
    float cost_unit;             /* in nats */
    hmm_model *models;           /* by senone sequence; made when first asked for */
    const hmm_model **triphones; /* by position, phone, left and right; the same */
    hmm_filler *fillers;
    codebooks *codebooks;   /* or NULL */
    const void *adaptation; /* the MLLR transform that they were copied with */
    float *scores;          /* by senone */

    /* For the phone look-ahead, which needs the codebooks. */
    int delay; /* frames that must have been heard beyond the one that is scored */
    float lookahead_weight;
    uint32_t *base_senones; /* those of the phones without context, which come first */
    float *base_scores;     /* by frame and such senone */
    float *lookahead;       /* by phone */
} acoustics;

/* Returns NULL or a message. a must stay where it is, and be freed also after a failure. */
const char *acoustics_init(acoustics *a, ps_decoder_t *decoder, const twopass_search_options *options);
void acoustics_free(acoustics *a);

/* Takes up a new MLLR transform. Call it before an utterance. */
void acoustics_start(acoustics *a);

/* Takes the front end's next frame. Returns 0 if it has none. */
int acoustics_hear(acoustics *a, int frame);

/* Returns a frame's scores, of which only those of the given senones are set; or NULL if the frame is gone.
 * Sets the look-ahead from the frames after it, up to but not including heard. */
const float *acoustics_score(acoustics *a, int frame, int heard, const uint32_t *senones, size_t count);

#endif
