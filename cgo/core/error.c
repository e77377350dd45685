/* The last error of each thread, the watch for fork, and memory that crosses to the host. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

enum { MESSAGE_SIZE = 4096 };

/* A message is on the heap, because Go's thread-local storage is of the static kind. That makes
 * all of this library's so, and dlopen has room for only a little of it. */
static pthread_key_t message_key;
static bool have_key, forked;

static void note_fork(void) { forked = true; }

__attribute__((constructor)) static void start(void) {
    have_key = pthread_key_create(&message_key, free) == 0;
    pthread_atfork(NULL, NULL, note_fork);
}

bool tpi_forked(void) { return forked; }

void tpi_set_error(const char *message) {
    if (!have_key)
        return;
    char *buffer = pthread_getspecific(message_key);
    if (!buffer) {
        buffer = malloc(MESSAGE_SIZE);
        if (!buffer || pthread_setspecific(message_key, buffer) != 0) {
            free(buffer);
            return;
        }
    }
    size_t length = strnlen(message, MESSAGE_SIZE - 1);
    while (length > 0 && (message[length] & 0xC0) == 0x80)
        length--; /* a message that is cut ends with a whole character */
    memcpy(buffer, message, length);
    buffer[length] = '\0';
}

tp_status tpi_fail(tp_status status, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    tpi_set_error(message);
    return status;
}

const char *tp_last_error(void) {
    const char *message = have_key ? pthread_getspecific(message_key) : NULL;
    return message ? message : "";
}

const char *tp_version(void) { return TP_VERSION; }

void tp_free(void *block) { free(block); }
