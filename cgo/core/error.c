/* The last error of each thread, the version, and memory that crosses to the host. */
#include "error.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MESSAGE_SIZE = 4096, MAX_OPTIONS_SIZE = 4096 };

/* A message is on the heap: thread-local storage would come out of the stack of each of the host's threads. */
static pthread_key_t message_key;
static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static bool have_key;

static void make_key(void) { have_key = pthread_key_create(&message_key, free) == 0; }

/* Returns this thread's MESSAGE_SIZE bytes, or NULL. */
static char *message_buffer(bool create) {
    pthread_once(&key_once, make_key);
    if (!have_key)
        return NULL;
    char *buffer = pthread_getspecific(message_key);
    if (buffer || !create)
        return buffer;
    buffer = calloc(1, MESSAGE_SIZE);
    if (buffer && pthread_setspecific(message_key, buffer) == 0)
        return buffer;
    free(buffer);
    return NULL;
}

tp_status tpi_fail(tp_status status, const char *format, ...) {
    char *message = message_buffer(true);
    if (!message)
        return status;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(message, MESSAGE_SIZE, format, arguments);
    va_end(arguments);
    if (length >= MESSAGE_SIZE) { /* a message that is cut ends with a whole character */
        length = MESSAGE_SIZE - 2;
        while (length > 0 && (message[length] & 0xC0) == 0x80)
            length--;
        message[length] = '\0';
    }
    return status;
}

tp_status tpi_blame(tp_status status, const char *subject) {
    char *message = strdup(tp_last_error());
    if (message)
        tpi_fail(status, "%s: %s", subject, message);
    free(message);
    return status;
}

tp_status tpi_cut_off(const char *part) { return tpi_fail(TP_ERROR_INPUT, "%s: the data is damaged or cut off", part); }

tp_status tpi_check_options(const void *options, size_t known_size, const char *initializer) {
    size_t size = *(const size_t *)options;
    if (size < known_size || size > MAX_OPTIONS_SIZE)
        return tpi_fail(TP_ERROR_ARGUMENT, "the size field of the options is %zu: start them from %s", size,
                        initializer);
    for (size_t i = known_size; i < size; i++)
        if (((const char *)options)[i])
            return tpi_fail(TP_ERROR_UNSUPPORTED,
                            "the options set a field that this version of libtwopass does not have");
    return TP_OK;
}

const char *tp_last_error(void) {
    const char *message = message_buffer(false);
    return message ? message : "";
}

const char *tp_version(void) { return TP_VERSION; }

void tp_free(void *block) { free(block); }
