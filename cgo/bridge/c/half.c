/* The C in the Go half: it starts the runtime. */
#define _GNU_SOURCE
#include "half.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

/* What would have run before main; see build.sh. */
void tpi_go_constructor(int argc, char **argv);

/* Go reads its arguments, the environment and the auxiliary vector as one array, which is how a process gets them.
 * The host may have changed that one since, so this makes another. Go keeps it. */
static char **process_arguments(void) {
    static const unsigned long keys[] = {AT_PAGESZ, AT_HWCAP, AT_HWCAP2, AT_SECURE, AT_SYSINFO_EHDR};
    enum { KEYS = sizeof keys / sizeof *keys };
    size_t variables = 0;
    while (environ && environ[variables])
        variables++;
    char **arguments = calloc(2 + variables + 1 + 2 * (KEYS + 1), sizeof *arguments);
    if (!arguments)
        return NULL;
    arguments[0] = "libtwopass";
    for (size_t i = 0; i < variables; i++)
        arguments[2 + i] = environ[i];
    char **auxiliary = arguments + 2 + variables + 1;
    for (size_t i = 0; i < KEYS; i++) {
        *auxiliary++ = (char *)keys[i];
        *auxiliary++ = (char *)getauxval(keys[i]);
    }
    return arguments;
}

/* Go's threads take the signal mask of the thread that starts it. */
static void construct_with_signals_blocked(char **arguments) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    tpi_go_constructor(1, arguments);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static tp_status start(const tpi_core *core) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static const tpi_core *connected;
    pthread_mutex_lock(&mutex);
    char **arguments = connected ? NULL : process_arguments();
    if (arguments) {
        construct_with_signals_blocked(arguments);
        tpgo_connect((tpi_core *)core);
        connected = core;
    }
    tp_status status = connected == core ? TP_OK : connected ? TP_ERROR_UNSUPPORTED : TP_ERROR_MEMORY;
    pthread_mutex_unlock(&mutex);
    if (status != TP_OK)
        core->set_error(status == TP_ERROR_MEMORY ? "there is no memory to start Go"
                                                  : "another copy of libtwopass in this process has the Go half");
    return status;
}

#define ADDRESS(name) name,
const tpi_half tpi_go_half = {TPI_STAMP, start, TPI_EXPORTS(ADDRESS)};
