/* Look-ahead tables. A table is good until the scorer's next call. */
#ifndef TPI_LOOKAHEAD_H
#define TPI_LOOKAHEAD_H

#include "cache.h"

/* The number of successors from which an order's table costs more to build than to find. */
enum { TPI_WORTH_CACHING = 64 };

/* Returns a row for the words that end at a child in the tree, and then one for each of its children. */
tpi_rows tpi_lookahead(tp_scorer *s, const tp_history *history, const tp_child *at);

#endif
