/* Look-ahead tables and their cache. A table is good until the scorer's next call. */
#ifndef TPI_LOOKAHEAD_H
#define TPI_LOOKAHEAD_H

#include "search.h"

/* The number of successors from which an order's table costs more to build than to find. */
enum { TPI_WORTH_CACHING = 64 };

/* Makes an empty cache within a number of bytes. Free it also after a failure. */
bool tpi_cache_init(tpi_cache *cache, size_t bytes);
void tpi_cache_free(tpi_cache *cache);
void tpi_cache_prefetch(const tpi_cache *cache, const tpi_table_key *key);
bool tpi_cache_get(const tpi_cache *cache, const tpi_table_key *key, tpi_rows *table);
/* Returns the table, and keeps a copy unless it would fill more than half of the cache. */
tpi_rows tpi_cache_put(tpi_cache *cache, const tpi_table_key *key, tpi_rows table);

tpi_table_key tpi_key_of(const tp_history *history, uint16_t kind, tp_node node, uint32_t depth);

/* Returns a row for the words that end at a child in the tree, and then one for each of its children. */
tpi_rows tpi_lookahead(tp_scorer *s, const tp_history *history, const tp_child *at);

#endif
