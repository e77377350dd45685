/* The cache of look-ahead tables: the twin of pass1/cache.go. */
#define _DEFAULT_SOURCE
#include <stdlib.h>
#include <sys/mman.h>

#include "lookahead.h"

enum { ROWS_A_SLOT = 7, CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* A cache is read all over, so huge pages save a walk of the page table at most reads. */
static void *allocate(size_t bytes) {
    void *memory;
    if (posix_memalign(&memory, bytes < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE, bytes) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_PAGE)
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

bool tpi_cache_init(tpi_cache *cache, size_t bytes) {
    cache->slot_count = 1;
    while (2 * cache->slot_count * (sizeof(tpi_slot) + ROWS_A_SLOT * sizeof(tpi_row)) <= bytes)
        cache->slot_count *= 2;
    cache->ring_size = ROWS_A_SLOT * cache->slot_count;
    cache->slots = allocate(cache->slot_count * sizeof(tpi_slot) + cache->ring_size * sizeof(tpi_row));
    if (!cache->slots)
        return false;
    memset(cache->slots, 0, cache->slot_count * sizeof(tpi_slot));
    cache->ring = (tpi_row *)(cache->slots + cache->slot_count);
    return true;
}

void tpi_cache_free(tpi_cache *cache) { free(cache->slots); }

static tpi_slot *slot_of(const tpi_cache *cache, const tpi_table_key *k) {
    uint64_t h = ((uint64_t)k->context << 32 | k->node) * 0x9e3779b97f4a7c15u;
    h += (uint64_t)k->previous << 32 ^ (uint64_t)k->progress << 8 ^ (uint64_t)k->length << 4 ^ k->kind;
    return &cache->slots[((h ^ h >> 29) * 0xbf58476d1ce4e5b9u >> 36) & (cache->slot_count - 1)];
}

void tpi_cache_prefetch(const tpi_cache *cache, const tpi_table_key *key) { __builtin_prefetch(slot_of(cache, key)); }

bool tpi_cache_get(const tpi_cache *cache, const tpi_table_key *key, tpi_rows *table) {
    const tpi_slot *slot = slot_of(cache, key);
    if (memcmp(&slot->key, key, sizeof *key) != 0 || cache->written - slot->start > cache->ring_size)
        return false;
    *table = (tpi_rows){cache->ring + slot->start % cache->ring_size, slot->count};
    return true;
}

tpi_rows tpi_cache_put(tpi_cache *cache, const tpi_table_key *key, tpi_rows table) {
    if (table.count > cache->ring_size / 2)
        return table;
    size_t at = cache->written % cache->ring_size;
    if (table.count > cache->ring_size - at) {
        cache->written += cache->ring_size - at;
        at = 0;
    }
    memcpy(cache->ring + at, table.rows, table.count * sizeof *table.rows);
    *slot_of(cache, key) = (tpi_slot){*key, (uint32_t)table.count, cache->written};
    cache->written += table.count;
    return table;
}
