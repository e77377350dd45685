/* Growing arrays and hash tables. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* array is the address of the pointer to the elements. */
bool hmm_grow(hmm_search *s, void *array, size_t *capacity, size_t size) {
    void *elements;
    memcpy(&elements, array, sizeof elements);
    size_t larger = 2 * *capacity + 64;
    elements = larger < NONE ? realloc(elements, larger * size) : NULL;
    if (!elements) {
        s->error = "the search is out of memory: narrow its beams";
        return false;
    }
    memcpy(array, &elements, sizeof elements);
    *capacity = larger;
    return true;
}

static struct map_entry *probe(const map *m, uint64_t key) {
    size_t i = key & (m->capacity - 1);
    while (m->entries[i].key != key && m->entries[i].key != 0)
        i = (i + 1) & (m->capacity - 1);
    return &m->entries[i];
}

static bool grow_map(map *m) {
    map larger = {NULL, m->count, m->capacity ? 2 * m->capacity : 64};
    larger.entries = calloc(larger.capacity, sizeof *larger.entries);
    if (!larger.entries)
        return false;
    for (size_t i = 0; i < m->capacity; i++)
        if (m->entries[i].key != 0)
            *probe(&larger, m->entries[i].key) = m->entries[i];
    free(m->entries);
    *m = larger;
    return true;
}

uint32_t *hmm_map_find(hmm_search *s, map *m, uint64_t key) {
    if (2 * m->count >= m->capacity && !grow_map(m)) {
        s->error = "the search is out of memory: narrow its beams";
        return NULL;
    }
    key += key == 0;
    struct map_entry *entry = probe(m, key);
    if (entry->key == 0) {
        *entry = (struct map_entry){key, NONE};
        m->count++;
    }
    return &entry->value;
}

void hmm_map_clear(map *m) {
    if (m->count > 0)
        memset(m->entries, 0, m->capacity * sizeof *m->entries);
    m->count = 0;
}
