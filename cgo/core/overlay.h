/* Run-time words in the first pass. */
#ifndef TPI_OVERLAY_H
#define TPI_OVERLAY_H

#include "search.h"

const tpi_custom_word *tpi_custom_find(const tp_scorer *s, tp_word word);
float tpi_bias(const tp_scorer *s, const tp_history *in, tp_word word, const tpi_custom_word *custom,
               uint32_t *progress);
/* Returns a row for each child of a node of the words' own tree. The rows have the scorer's nodes and units. */
tpi_rows tpi_custom_lookahead(tp_scorer *s, const tp_history *history, tp_node node);

/* Takes an image from malloc, or NULL, in place of the scorer's run-time words. */
tp_status tpi_custom_install(tp_scorer *s, void *image, size_t size, tp_word first_new);

#endif
