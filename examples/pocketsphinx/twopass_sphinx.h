/* twopass as the language model of PocketSphinx, in both passes. Copy this file,
 * twopass_sphinx.c and sphinx_private.h into your program.
 *
 * Both functions return NULL, or a message that says what went wrong. */
#ifndef TWOPASS_SPHINX_H
#define TWOPASS_SPHINX_H

#include <pocketsphinx.h>
#include <twopass.h>

#if __has_include(<pocketsphinx/search.h>)
#define SPHINX_5 1
#define sphinx_activate ps_activate_search
#define sphinx_float(config, name) ps_config_float(config, name)
#define sphinx_int(config, name) ps_config_int(config, name)
#elif __has_include(<ps_search.h>)
#define SPHINX_5 0
#define sphinx_activate ps_set_search
#define sphinx_float(config, name) cmd_ln_float_r(config, "-" name)
#define sphinx_int(config, name) cmd_ln_int_r(config, "-" name)
#else
#error "twopass needs PocketSphinx 5prealpha (Debian's 0.8+5prealpha) or 5.x"
#endif

/* Makes the model's n-gram the decoder's active language model. Close the model
 * only after ps_free. Any number of decoders may share one model. */
const char *twopass_sphinx_attach(ps_decoder_t *decoder, const tp_model *model);

/* Copies the lattice of the utterance that has just ended, for tp_rescore. The
 * caller frees it. If nothing was heard, there is none and *lattice is NULL. */
const char *twopass_sphinx_lattice(ps_decoder_t *decoder, tp_lattice **lattice);

#endif
