/* Whose rules for letter case apply to a model's words: the twin of textio.Language. */
#ifndef TPI_LANGUAGE_H
#define TPI_LANGUAGE_H

#include "tpm.h"

typedef enum tpi_casing { TPI_NO_LANGUAGE, TPI_OTHER_LANGUAGE, TPI_TURKIC, TPI_LITHUANIAN } tpi_casing;

/* Returns the rules of a language such as "tr-TR" or, for "", of the one that a model's recipe names. */
tpi_casing tpi_casing_of(const char *language, tpi_image recipe);

#endif
