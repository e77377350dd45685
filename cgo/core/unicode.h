/* The spellings that stand for all the ways to type a word: the twins of textio.Canonical and Language.Lower. */
#ifndef TPI_UNICODE_H
#define TPI_UNICODE_H

#include "vocabulary.h"

/* Each form is the given bytes themselves where they are that form already. */
typedef struct tpi_forms {
    tpi_spelling canonical; /* composed (NFC), with the ASCII apostrophe */
    tpi_spelling folded;    /* that in lower case */
    char *lowered;          /* its bytes, unless they are the given ones */
    void *heap;             /* for the caller to free; NULL unless the word is long */
    uint32_t room[256];
} tpi_forms;

/* Returns false if there is no memory. */
bool tpi_forms_of(tpi_spelling word, tpi_casing casing, tpi_forms *forms);

bool tpi_is_utf8(tpi_spelling text);

/* Turns each final sigma of the folded form into a plain one. Returns false if it has none. */
bool tpi_plain_sigmas(tpi_forms *forms);

#endif
