#ifndef WAV_H
#define WAV_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Reads a WAV file of 16-bit mono samples at the given rate. Returns NULL and
 * samples that the caller frees, or else a message. */
const char *wav_read(const char *path, uint32_t rate, int16_t **samples, size_t *count);

/* The same in steps, for a pipe. Tells whether the first WAV_START bytes are those of a WAV file. */
enum { WAV_START = 12 };
int wav_is_header(const unsigned char *start);

/* Reads on from those bytes to the samples, and gives the number that the file claims. Returns NULL or a message. */
const char *wav_find_samples(FILE *file, uint32_t rate, size_t *most);

/* Reads little-endian samples, and returns their number, which is less than most only at the end. */
size_t wav_next_samples(FILE *file, int16_t *samples, size_t most);

#endif
