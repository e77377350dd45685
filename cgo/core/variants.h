/* Finding a word that is typed in another way than it is listed: the twin of lexicon.Vocabulary.Match. */
#ifndef TPI_VARIANTS_H
#define TPI_VARIANTS_H

#include "vocabulary.h"

/* An index of the words that are not listed in canonical form or in lower case. It is one block from malloc. */
typedef struct tpi_variants tpi_variants;

/* Returns the word for a spelling that is not listed, or TP_WORD_UNKNOWN. The first call makes *index, in a time
 * in proportion to the vocabulary. It takes no lock: threads that race each make one, and one of these is kept. */
tp_word tpi_match_variant(const tpi_vocabulary *v, tpi_variants **index, tpi_spelling spelling);

#endif
