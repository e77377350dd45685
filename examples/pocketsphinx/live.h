#ifndef LIVE_H
#define LIVE_H

#include <stdio.h>

#include "twopass_search.h"

/* Recognises audio until it ends: a WAV file, or raw 16-bit samples at the given rate. Prints each word when the
 * second pass has settled it, and a line break at each pause. Returns NULL or a message. */
const char *recognize_live(FILE *audio, uint32_t rate, ps_decoder_t *decoder, const twopass_search *search,
                           tp_trellis *trellis);

#endif
