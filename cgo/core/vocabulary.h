/* A model's words by their exact spelling: the twin of lexicon.Vocabulary. No number in it is trusted. */
#ifndef TPI_VOCABULARY_H
#define TPI_VOCABULARY_H

#include <stdbool.h>

#include "language.h"

enum { TPI_MAX_WORDS = 16000000 };

typedef struct tpi_vocabulary {
    uint32_t size;
    const uint32_t *starts; /* size + 1 offsets in text */
    const uint32_t *slots;  /* 2 x size */
    const char *text;       /* its last byte is zero */
    size_t text_size;
    tpi_casing casing;
} tpi_vocabulary;

/* Bytes that need not end in a zero. */
typedef struct tpi_spelling {
    const char *text;
    size_t length;
} tpi_spelling;

/* What a search gives for a spelling that is not listed. <unk> is listed. */
#define TPI_ABSENT UINT32_MAX

/* Reads an image in place. */
tp_status tpi_vocabulary_init(tpi_vocabulary *v, const void *image, size_t size);

/* Gives a vocabulary that has its words these slots, which are zero. Returns false if a word is listed twice. */
bool tpi_vocabulary_index(tpi_vocabulary *v, uint32_t *slots);

/* Returns a word's spelling, which is empty for a wrong id or a damaged entry. */
tpi_spelling tpi_vocabulary_spelling(const tpi_vocabulary *v, tp_word word);

tp_word tpi_vocabulary_find(const tpi_vocabulary *v, tpi_spelling spelling);

enum { TPI_LOOKUPS = 248 };

/* Finds up to TPI_LOOKUPS spellings, none of them empty, so that their cache misses overlap. One that
 * is not listed gives TP_WORD_UNKNOWN. */
void tpi_vocabulary_find_all(const tpi_vocabulary *v, const tpi_spelling *spellings, size_t count, tp_word *words);

#endif
