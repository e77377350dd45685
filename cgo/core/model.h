/* What a tp_model holds. open.c fills it in, and lifetime.c frees it. Nothing here is installed or exported. */
#ifndef TPI_MODEL_H
#define TPI_MODEL_H

#include "error.h"
#include "network.h"
#include "ngram.h"
#include "tpm.h"
#include "variants.h"
#include "vocabulary.h"

struct tp_model {
    tpi_ngram ngram;          /* first, so that scoring adds no offset */
    uint32_t vocabulary_size; /* as in vocabulary */
    tpi_vocabulary vocabulary;
    tpi_variants *variants; /* NULL until a word is not found */
    tpi_network network, visual_network;

    char *path, *language; /* as the host gave them; "" for no language */
    tpi_image file; /* the mapping; no data if Go read the file */
    tpi_sections sections;

    /* lifetime.c guards these. */
    tp_model *next;                       /* among the open models */
    int users;                            /* the host, until it closes the model, and Go */
    tp_status (*recall)(tp_model *model); /* tells Go that the host is closing the model */
};

#endif
