#include "kenlm.h"

#include <stdlib.h>

#include "error.h"
#include "farm.h"
#include "unicode.h"

#define MAGIC "mmap lm "
#define UNREADABLE "cannot read this KenLM binary model: "

enum { MARKERS = 3, MAX_GRAMS = 1000000000, MAX_MULTIPLIER = 1000000, REST_PROBING = 1 };

static const char signature[] = MAGIC "http://kheafield.com/code format version 5\n\0\0\0\0\0"
                                      "\0\0\0\0\0\0\x80\x3f\0\0\0\xbf\1\0\0\0\xff\xff\xff\xff\0\0\0\0\1\0\0\0\0\0\0\0";

typedef struct header {
    uint8_t order, unused[3];
    float multiplier;
    uint32_t layout;
    uint8_t has_words, padding[3];
    uint32_t version;
} header;

bool tpi_is_kenlm(tpi_image file) { return file.size >= strlen(MAGIC) && memcmp(file.data, MAGIC, strlen(MAGIC)) == 0; }

static tp_status cut_short(void) { return tpi_fail(TP_ERROR_INPUT, UNREADABLE "it is cut short; copy it again"); }

static tp_status irregular(void) {
    return tpi_fail(TP_ERROR_UNSUPPORTED, UNREADABLE "it is damaged, or must be converted with twopass build");
}

static uint64_t buckets_for(const header *h, uint64_t entries) {
    float product = h->multiplier * (float)entries;
    return (uint64_t)product > entries ? (uint64_t)product : entries + 1;
}

static bool has_empty_bucket(const tpi_probing_table *t) {
    for (uint64_t bucket = 0; bucket < t->buckets; bucket++)
        if (tpi_load64(t->data + bucket * t->size) == 0)
            return true;
    return false;
}

/* Reads up to the words, and gives their number and their text. */
static tp_status find_tables(tpi_image file, tpi_probing *p, uint32_t *words, tpi_spelling *text) {
    header h;
    uint64_t at = sizeof signature - 1, counts[TP_MAX_ORDER];
    if (memcmp(file.data, signature, file.size < at ? file.size : at) != 0)
        return irregular();
    if (file.size < at + sizeof h)
        return cut_short();
    memcpy(&h, file.data + at, sizeof h);
    at += sizeof h;
    if (h.layout > REST_PROBING || h.version != 0 || !h.has_words || h.order < 2 || h.order > TP_MAX_ORDER ||
        !(h.multiplier >= 1 && h.multiplier <= MAX_MULTIPLIER))
        return irregular();
    if (file.size < at + h.order * sizeof *counts)
        return cut_short();
    memcpy(counts, file.data + at, h.order * sizeof *counts);
    for (int n = 0; n < h.order; n++)
        if (counts[n] > (n == 0 ? TPI_MAX_WORDS : MAX_GRAMS))
            return irregular();

    *p = (tpi_probing){.unigram_size = h.layout == REST_PROBING ? 12 : 8, .table_count = h.order - 1};
    uint64_t index = (at + h.order * sizeof *counts + 7) / 8 * 8;
    uint64_t unigrams = index + 8 + 12 * buckets_for(&h, counts[0]);
    at = unigrams + p->unigram_size * (counts[0] + 1);
    for (int i = 0; i < p->table_count && at <= file.size; i++) {
        uint64_t buckets = buckets_for(&h, counts[i + 1]), size = i + 1 < p->table_count ? 8 + p->unigram_size : 12;
        p->tables[i] = (tpi_probing_table){file.data + at, buckets, size, UINT64_MAX / buckets};
        at += buckets * size;
    }
    if (at > file.size)
        return cut_short();
    for (int i = 0; i < p->table_count; i++)
        if (p->tables[i].buckets >= UINT32_MAX || !has_empty_bucket(&p->tables[i]))
            return irregular();
    p->unigrams = file.data + unigrams;
    *text = (tpi_spelling){(const char *)file.data + at, file.size - (size_t)at};
    uint64_t version_and_words = tpi_load64(file.data + index);
    *words = (uint32_t)(version_and_words >> 32);
    bool regular = (uint32_t)version_and_words == 0 && *words >= MARKERS && *words <= counts[0] + 1;
    return regular && *words <= TPI_MAX_WORDS && text->length < UINT32_MAX ? TP_OK : irregular();
}

static uint64_t count_words(tpi_spelling text) {
    uint64_t count = 0;
    for (size_t at = 0; at < text.length; at++)
        count += text.text[at] == 0;
    return count;
}

/* Copies the words, with the markers first, and notes the key of each. Returns false if a marker is missing or a
 * spelling is no word. The copy has room for the text and the markers. */
static bool copy_words(tpi_spelling text, uint32_t words, char *copy, uint32_t *starts, uint32_t *keys) {
    static const char markers[] = "<unk>\0<s>\0</s>";
    memcpy(copy, markers, sizeof markers);
    memcpy(starts, (uint32_t[]){0, 6, 10, sizeof markers}, (MARKERS + 1) * sizeof *starts);
    memset(keys, 0xff, MARKERS * sizeof *keys);
    uint32_t next = MARKERS;
    for (uint32_t key = 0; key < words; key++) {
        const char *word = text.text, *end = memchr(word, 0, text.length);
        if (!end || end == word || word + strcspn(word, " \t\n\v\f\r") != end)
            return false;
        size_t size = (size_t)(end - word) + 1;
        text = (tpi_spelling){end + 1, text.length - size};
        uint32_t id = word[0] == '<' ? 0 : MARKERS;
        while (id < MARKERS && strcmp(word, markers + starts[id]) != 0)
            id++;
        if (id < MARKERS && keys[id] == UINT32_MAX) {
            keys[id] = key;
            continue;
        }
        if (next == words)
            return false;
        memcpy(copy + starts[next], word, size);
        starts[next + 1] = starts[next] + (uint32_t)size;
        keys[next++] = key;
    }
    return keys[TP_WORD_UNKNOWN] == 0;
}

tp_status tpi_kenlm_read(tpi_image file, tpi_probing *p, tpi_vocabulary *v, void **block) {
    uint32_t words = 0;
    tpi_spelling text = {0};
    tp_status status = find_tables(file, p, &words, &text);
    if (status != TP_OK)
        return status;
    uint64_t found = count_words(text);
    if (found != words)
        return found < words ? cut_short() : irregular();
    size_t text_size = text.length + sizeof "<unk> <s> </s>";
    uint32_t *starts = *block = calloc(1, (4 * (size_t)words + 1) * sizeof *starts + text_size);
    if (!starts)
        return tpi_fail(TP_ERROR_MEMORY, "there is no memory for a vocabulary of %lu words", (unsigned long)words);
    uint32_t *keys = starts + words + 1, *slots = keys + words;
    char *copy = (char *)(slots + 2 * (size_t)words);
    *v = (tpi_vocabulary){.size = words, .starts = starts, .text = copy, .text_size = text_size};
    if (!copy_words(text, words, copy, starts, keys) || !tpi_is_utf8((tpi_spelling){copy, text_size}) ||
        !tpi_vocabulary_index(v, slots))
        return irregular();
    p->moved = keys;
    p->moved_count = words;
    while (p->moved_count > 0 && keys[p->moved_count - 1] == p->moved_count - 1)
        p->moved_count--;
    return TP_OK;
}
