#ifndef WAV_H
#define WAV_H

#include <stddef.h>
#include <stdint.h>

/* Reads a WAV file of 16-bit mono samples at the given rate. Returns NULL and
 * samples that the caller frees, or else a message. */
const char *wav_read(const char *path, uint32_t rate, int16_t **samples, size_t *count);

#endif
