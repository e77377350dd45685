#include "wav.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PCM = 1, EXTENSIBLE = 0xFFFE };

static uint32_t le16(const unsigned char *p) { return p[0] | (uint32_t)p[1] << 8; }
static uint32_t le32(const unsigned char *p) { return le16(p) | le16(p + 2) << 16; }

/* Memory follows what is read, since a writer on a pipe claims 4 GB of data. */
static const char *read_samples(FILE *file, size_t most, int16_t **samples, size_t *count) {
    unsigned char bytes[2];
    for (size_t capacity = 0; *count < most && fread(bytes, 2, 1, file) == 1;) {
        if (*count == capacity) {
            capacity = 2 * capacity + 65536;
            int16_t *grown = realloc(*samples, capacity * sizeof *grown);
            if (!grown)
                return "out of memory";
            *samples = grown;
        }
        (*samples)[(*count)++] = (int16_t)le16(bytes);
    }
    return ferror(file) ? strerror(errno) : *count == 0 ? "the file holds no samples" : NULL;
}

static const char *read_chunks(FILE *file, uint32_t rate, int16_t **samples, size_t *count) {
    unsigned char header[12], format[16] = {0};
    if (fread(header, 12, 1, file) != 1 || memcmp(header, "RIFF", 4) != 0 || memcmp(header + 8, "WAVE", 4) != 0)
        return "not a WAV file: convert it, as with sox IN -r 16000 -c 1 -b 16 OUT.wav";
    while (fread(header, 8, 1, file) == 1) {
        uint64_t size = le32(header + 4);
        if (memcmp(header, "data", 4) == 0) {
            if ((le16(format) != PCM && le16(format) != EXTENSIBLE) || le16(format + 2) != 1 ||
                le32(format + 4) != rate || le16(format + 14) != 16)
                return "not 16-bit mono at the acoustic model's rate: "
                       "convert it, as with sox IN -r 16000 -c 1 -b 16 OUT.wav";
            return read_samples(file, (size_t)(size / 2), samples, count);
        }
        int byte;
        for (uint64_t i = 0; i < size + size % 2 && (byte = getc(file)) != EOF; i++)
            if (i < sizeof format && memcmp(header, "fmt ", 4) == 0)
                format[i] = (unsigned char)byte;
    }
    return "the file ends before its samples";
}

const char *wav_read(const char *path, uint32_t rate, int16_t **samples, size_t *count) {
    *samples = NULL;
    *count = 0;
    FILE *file = fopen(path, "rb");
    if (!file)
        return strerror(errno);
    const char *error = read_chunks(file, rate, samples, count);
    fclose(file);
    if (error) {
        free(*samples);
        *samples = NULL;
    }
    return error;
}
