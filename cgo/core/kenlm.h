/* Reads a KenLM probing file in place: the twin of internal/ngram/kenlm. docs/format/kenlm.md has the bytes. */
#ifndef TPI_KENLM_H
#define TPI_KENLM_H

#include "probing.h"
#include "tpm.h"
#include "vocabulary.h"

/* Returns whether a file starts as a KenLM binary model does. */
bool tpi_is_kenlm(tpi_image file);

/* Finds the tables and indexes the words, in a block that the caller frees, also after a failure. A file that only Go
 * can convert, or whose fault only Go can name, gives TP_ERROR_UNSUPPORTED. */
tp_status tpi_kenlm_read(tpi_image file, tpi_probing *p, tpi_vocabulary *v, void **block);

#endif
