/* Look-ahead tables and their cache. A table is good until the scorer's next call. */
#ifndef TPI_LOOKAHEAD_H
#define TPI_LOOKAHEAD_H

#include "search.h"

tpi_table_key tpi_key_of(const tp_history *history, uint16_t kind, tp_node node, uint32_t depth);
bool tpi_cache_get(const tpi_cache *cache, const tpi_table_key *key, tpi_rows *table);
tpi_rows tpi_cache_put(tp_scorer *s, const tpi_table_key *key);
tpi_rows tpi_lookahead(tp_scorer *s, const tp_history *history, tp_node node);

#endif
