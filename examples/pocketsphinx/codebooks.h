/* Senone scores for a phonetically tied model such as en-us, from the parameters that PocketSphinx has loaded.
 * PocketSphinx takes one Gaussian at a time and adds logarithms by table; this takes eight, and adds probabilities. */
#ifndef CODEBOOKS_H
#define CODEBOOKS_H

#include "sphinx_private.h"

typedef struct codebooks codebooks;

/* Returns NULL for a model of another kind or shape than en-us, or without memory. */
codebooks *codebooks_new(const struct sphinx_mixtures *mixtures, float cost_unit);
void codebooks_free(codebooks *c);

/* Finds the best Gaussians of a frame. Those of the latest CODEBOOK_FRAMES frames are kept. */
enum { CODEBOOK_FRAMES = 8 };
void codebooks_hear(codebooks *c, int frame, float *const *features);

/* Sets the scores of the given senones in such a frame, in nats and up to a constant for the frame. */
void codebooks_score(const codebooks *c, int frame, const uint32_t *senones, size_t count, float *scores);

#endif
