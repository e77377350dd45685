#define _DEFAULT_SOURCE
#include <stdlib.h>
#include <sys/mman.h>

#include "cache.h"

enum { ROWS_A_SLOT = 7, HUGE_PAGE = 2 << 20 };

/* A cache is read all over, so huge pages save a walk of the page table at most reads. */
static void *allocate(size_t bytes) {
    void *memory;
    if (posix_memalign(&memory, bytes < HUGE_PAGE ? TPI_CACHE_LINE : HUGE_PAGE, bytes) != 0)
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

tpi_rows tpi_cache_put(tpi_cache *cache, tpi_table_key key, tpi_rows table) {
    if (table.count > cache->ring_size / 2)
        return table;
    if (table.count > cache->ring_size - cache->next) {
        cache->written += cache->ring_size - cache->next;
        cache->next = 0;
    }
    memcpy(cache->ring + cache->next, table.rows, table.count * sizeof *table.rows);
    *tpi_cache_slot(cache, key) = (tpi_slot){key, (uint32_t)table.count, cache->written};
    cache->next += table.count;
    cache->written += table.count;
    return table;
}
