/* What Go sees of the C half of libtwopass. Nothing here is installed or exported. */
#ifndef TPI_BRIDGE_H
#define TPI_BRIDGE_H

#include "../core/tpm.h"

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

/* How the core opened a model. */
typedef struct tpi_source {
    const char *path, *language;
    tpi_image file; /* the mapping, if any */
} tpi_source;

/* What Go needs of the core, to which it is not linked. A model's handle is the address of its tp_model. */
typedef struct tpi_core {
    void (*set_error)(const char *message);
    /* Keeps an open model until release. Returns false for any other handle. */
    bool (*retain)(uintptr_t model, tpi_source *source);
    void (*release)(uintptr_t model);
} tpi_core;

/* Go cannot call a function pointer itself. */
static inline void tpi_call_set_error(const tpi_core *core, const char *message) { core->set_error(message); }

static inline bool tpi_call_retain(const tpi_core *core, uintptr_t model, tpi_source *source) {
    return core->retain(model, source);
}

static inline void tpi_call_release(const tpi_core *core, uintptr_t model) { core->release(model); }

static inline void tpi_call_warn(const tp_open_options *options, const char *message) {
    options->warn(options->user, message);
}

static inline double tpi_call_visual(tp_visual_scorer visual, uintptr_t user, const char *word, char **visyllables,
                                     size_t count, double start, double end) {
    return visual((void *)user, word, (const char *const *)visyllables, count, start, end);
}

#endif
