/* The container of a model file: the twin of internal/file/tpm. docs/format/tpm.md has the bytes. */
#ifndef TPI_TPM_H
#define TPI_TPM_H

#include <stdbool.h>

#include "../include/twopass.h"

/* Bytes of a model: mapped, or pinned in Go's heap until the model is closed. */
typedef struct tpi_image {
    const unsigned char *data;
    size_t size;
} tpi_image;

typedef struct tpi_named_image {
    char name[41];
    tpi_image image;
} tpi_named_image;

typedef struct tpi_sections {
    tpi_named_image *list; /* from malloc */
    size_t count;
} tpi_sections;

/* Returns whether a file starts as a model file does. */
bool tpi_is_tpm(tpi_image file);

/* Lists the sections of such a file. It checks the header and the sizes, and with verify every byte.
 * The caller frees the list, also after a failure. */
tp_status tpi_tpm_parse(tpi_image file, bool verify, tpi_sections *sections);

/* Returns a section, or an image with no data. */
tpi_image tpi_section(const tpi_sections *sections, const char *name);

#endif
