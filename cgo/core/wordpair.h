/* The word-pair grammar. */
#ifndef TPI_WORDPAIR_H
#define TPI_WORDPAIR_H

#include "search.h"

/* Returns 0, or minus the scorer's penalty for a word that may not follow. */
float tpi_pair_score(const tp_scorer *s, const tp_history *history, tp_word word);

#endif
