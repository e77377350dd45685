/* In libtwopass.a, the Go half is linked in. */
#include "half.h"

const tpi_half *tpi_find_half(void) { return &tpi_go_half; }
