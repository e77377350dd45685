/* The cache of look-ahead tables: the twin of pass1/cache.go. */
#ifndef TPI_CACHE_H
#define TPI_CACHE_H

#include "search.h"

enum { TPI_CACHE_LINE = 64 };

/* Makes an empty cache within a number of bytes. Free it also after a failure. */
bool tpi_cache_init(tpi_cache *cache, size_t bytes);
void tpi_cache_free(tpi_cache *cache);

/* Returns the table, and keeps a copy unless it would fill more than half of the cache. */
tpi_rows tpi_cache_put(tpi_cache *cache, tpi_table_key key, tpi_rows table);

/* Returns the key of a history's table, looking depth words back. */
INLINE tpi_table_key tpi_key_of(const tp_history *history, uint16_t kind, tp_node node, uint32_t depth) {
    while (depth > 0 && tpi_history_context(history, depth).id == 0)
        depth--;
    uint32_t context = depth > 0 ? tpi_history_context(history, depth).id : 0;
    return (tpi_table_key){context, (uint16_t)depth, kind, node, history->previous, 0};
}

/* Returns the key of one order's table, which all histories that end in a context of that length share. */
INLINE tpi_table_key tpi_order_key(uint32_t context, uint32_t length, tp_node node) {
    return (tpi_table_key){.context = context, .length = (uint16_t)length, .kind = TPI_ORDER_TABLE, .node = node};
}

INLINE tpi_slot *tpi_cache_slot(const tpi_cache *cache, tpi_table_key k) {
    uint64_t h = ((uint64_t)k.context << 32 | k.node) * 0x9e3779b97f4a7c15u;
    h += (uint64_t)k.previous << 32 ^ (uint64_t)k.progress << 8 ^ (uint64_t)k.length << 4 ^ k.kind;
    return &cache->slots[((h ^ h >> 29) * 0xbf58476d1ce4e5b9u >> 36) & (cache->slot_count - 1)];
}

INLINE bool tpi_cache_get(const tpi_cache *cache, tpi_table_key key, tpi_rows *table) {
    const tpi_slot *slot = tpi_cache_slot(cache, key);
    const tpi_table_key *k = &slot->key;
    uint64_t age = cache->written - slot->start;
    uint32_t differs = (k->context ^ key.context) | (k->node ^ key.node) | (k->previous ^ key.previous) |
                       (k->progress ^ key.progress) | (uint32_t)((k->length ^ key.length) | (k->kind ^ key.kind));
    if (differs || age > cache->ring_size)
        return false;
    size_t at = age <= cache->next ? cache->next - age : cache->next + cache->ring_size - age;
    *table = (tpi_rows){cache->ring + at, slot->count};
    return true;
}

#endif
