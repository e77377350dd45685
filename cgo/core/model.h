/* What the C and Go halves of libtwopass share. Nothing here is installed or exported. */
#ifndef TPI_MODEL_H
#define TPI_MODEL_H

#include <stdbool.h>

#include "../include/twopass.h"
#include "network.h"
#include "ngram.h"

/* Bytes of a model: mapped, or pinned in Go's heap until the model is closed. */
typedef struct tpi_image {
    const unsigned char *data;
    size_t size;
} tpi_image;

typedef struct tpi_named_image {
    char name[41];
    tpi_image image;
} tpi_named_image;

struct tp_model {
    tpi_ngram ngram;  /* first, so that scoring adds no offset */
    uintptr_t handle; /* its own address, under which Go knows it */
    uint32_t vocabulary_size;
    const uint32_t *word_starts; /* into word_text, whose last byte is zero */
    tpi_image word_text;
    tpi_network network, visual_network;

    size_t section_count;
    tpi_named_image *sections;
};

/* Returns a section of the model, or an image with no data. */
tpi_image tpi_section(const tp_model *model, const char *name);

/* Sets this thread's last error and returns status. */
tp_status tpi_fail(tp_status status, const char *format, ...) __attribute__((format(printf, 2, 3)));
void tpi_set_error(const char *message);

/* Whether this process is a child that was forked after Go started. */
bool tpi_forked(void);

/* Makes a call into Go, unless that could hang. */
#define TPI_GO(call)                                                                                                   \
    (tpi_forked() ? tpi_fail(TP_ERROR_FORKED, "%s does not work in a forked child: use threads, or exec", __func__)    \
                  : (tp_status)(call))

/* As TPI_GO, for a call that makes something and leaves it in *out. */
#define TPI_MAKE(out, call)                                                                                            \
    ((out) ? (*(out) = NULL, TPI_GO(call)) : tpi_fail(TP_ERROR_ARGUMENT, "%s: %s is NULL", __func__, #out))

/* Go has no const, so its exports take these. */
typedef const char *tpi_text;
typedef const void *tpi_bytes;

/* A result is one block: this header, the paths, the words, then the strings. */
typedef struct tpi_path {
    tp_path path;
    tp_timed_word *words;
} tpi_path;

struct tp_result {
    size_t count;
    tpi_path *paths;
    const char *warnings;
};

typedef struct tpi_spelled_word {
    tp_trellis_word given;
    const char *word, *previous;
} tpi_spelled_word;

/* Go cannot call a function pointer itself. */
void tpi_call_warn(const tp_open_options *options, const char *message);
double tpi_call_visual(tp_visual_scorer visual, uintptr_t user, const char *word, char **visyllables, size_t count,
                       double start, double end);

#endif
