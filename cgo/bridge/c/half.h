/* All that the Go half shows to the C half. The signatures are those that cgo takes from the Go source. */
#ifndef TPI_HALF_H
#define TPI_HALF_H

#include "go.h"
#include "go_exports.h"

typedef struct tpi_half {
    const char *stamp; /* first in every version: the rest may be read only if it is TPI_STAMP */

    /* Starts Go unless it runs, and returns once it does. */
    tp_status (*start)(const tpi_core *core);

#define TPI_POINTER(name) __typeof__(name) *name;
    TPI_EXPORTS(TPI_POINTER)
#undef TPI_POINTER
} tpi_half;

TP_API extern const tpi_half tpi_go_half;

/* Returns the Go half, not yet started, or NULL with the last error set. shared.c and static.c each define it. */
const tpi_half *tpi_find_half(void);

#endif
