#include "wav.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PCM = 1, EXTENSIBLE = 0xFFFE };

static uint32_t le16(const unsigned char *p) { return p[0] | (uint32_t)p[1] << 8; }
static uint32_t le32(const unsigned char *p) { return le16(p) | le16(p + 2) << 16; }

size_t wav_next_samples(FILE *file, int16_t *samples, size_t most) {
    size_t count = fread(samples, sizeof *samples, most, file);
    for (size_t i = 0; i < count; i++)
        samples[i] = (int16_t)le16((const unsigned char *)&samples[i]);
    return count;
}

/* Memory follows what is read, since a writer on a pipe claims 4 GB of data. */
static const char *read_samples(FILE *file, size_t most, int16_t **samples, size_t *count) {
    for (size_t capacity = 0; *count == capacity && capacity < most;) {
        capacity = 2 * capacity + 65536 < most ? 2 * capacity + 65536 : most;
        int16_t *grown = realloc(*samples, capacity * sizeof *grown);
        if (!grown)
            return "out of memory";
        *samples = grown;
        *count += wav_next_samples(file, grown + *count, capacity - *count);
    }
    return ferror(file) ? strerror(errno) : *count == 0 ? "the file holds no samples" : NULL;
}

static const char *check_format(const unsigned char *format, unsigned rate) {
    static char message[200];
    int is_pcm = le16(format) == PCM || le16(format) == EXTENSIBLE;
    unsigned channels = le16(format + 2), found = le32(format + 4), bits = le16(format + 14);
    if (is_pcm && channels == 1 && found == rate && bits == 16)
        return NULL;
    snprintf(message, sizeof message,
             "the audio is %u Hz, %u-bit, %u-channel%s, but the acoustic model takes %u Hz, 16-bit, mono PCM: "
             "convert it, as with sox IN -r %u -c 1 -b 16 OUT.wav",
             found, bits, channels, is_pcm ? "" : " and not PCM", rate, rate);
    return message;
}

int wav_is_header(const unsigned char *start) {
    return memcmp(start, "RIFF", 4) == 0 && memcmp(start + 8, "WAVE", 4) == 0;
}

const char *wav_find_samples(FILE *file, uint32_t rate, size_t *most) {
    unsigned char header[8], format[16] = {0};
    while (fread(header, 8, 1, file) == 1) {
        uint64_t size = le32(header + 4);
        if (memcmp(header, "data", 4) == 0) {
            *most = (size_t)(size / 2);
            return check_format(format, rate);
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
    unsigned char start[WAV_START];
    size_t most;
    const char *error = fread(start, sizeof start, 1, file) == 1 && wav_is_header(start)
                            ? wav_find_samples(file, rate, &most)
                            : "not a WAV file: convert it, as with sox IN -r 16000 -c 1 -b 16 OUT.wav";
    if (!error)
        error = read_samples(file, most, samples, count);
    fclose(file);
    if (error) {
        free(*samples);
        *samples = NULL;
    }
    return error;
}
