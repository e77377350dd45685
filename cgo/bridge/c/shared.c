/* For libtwopass.so, the Go half is the file TPI_GO_FILE beside it. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "../../core/error.h"
#include "half.h"

static char *half_path;

/* This runs when the library is loaded, because its path may be relative to a folder that the host then leaves. */
__attribute__((constructor)) static void locate(void) {
    Dl_info info;
    char *library = dladdr(&half_path, &info) ? realpath(info.dli_fname, NULL) : NULL;
    if (library && asprintf(&half_path, "%.*s/" TPI_GO_FILE, (int)(strrchr(library, '/') - library), library) < 0)
        half_path = NULL;
    free(library);
}

/* dlopen needs more stack than a small thread has, so it gets one of its own. Another thread would not do: the
 * caller may be a constructor, and so hold the dynamic linker's lock. */
typedef struct detour {
    char stack[256 << 10];
    ucontext_t there, back;
    const tpi_half *half;
} detour;

static const tpi_half *load(void) {
    void *library = dlopen(half_path, RTLD_NOW | RTLD_LOCAL);
    const tpi_half *half = library ? dlsym(library, "tpi_go_half") : NULL;
    if (half && strcmp(half->stamp, TPI_STAMP) == 0)
        return half;
    if (half)
        tpi_fail(TP_ERROR_UNSUPPORTED, "%s is from another build of libtwopass, %s and not %s; install both together",
                 half_path, half->stamp, TPI_STAMP);
    else
        tpi_fail(TP_ERROR_UNSUPPORTED, "the Go half of libtwopass, which belongs beside it, did not load: %s", dlerror());
    if (library)
        dlclose(library);
    return NULL;
}

/* makecontext passes only ints. */
static void load_into(unsigned high, unsigned low) { ((detour *)(uintptr_t)((uint64_t)high << 32 | low))->half = load(); }

const tpi_half *tpi_find_half(void) {
    if (!half_path) {
        tpi_fail(TP_ERROR_UNSUPPORTED, "libtwopass has no path of its own, so it cannot find " TPI_GO_FILE);
        return NULL;
    }
    detour *d = mmap(NULL, sizeof *d, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (d == MAP_FAILED) {
        tpi_fail(TP_ERROR_MEMORY, "there is no memory to load the Go half of libtwopass");
        return NULL;
    }
    getcontext(&d->there);
    d->there.uc_stack = (stack_t){.ss_sp = d->stack, .ss_size = sizeof d->stack};
    d->there.uc_link = &d->back;
    makecontext(&d->there, (void (*)(void))load_into, 2, (unsigned)((uint64_t)(uintptr_t)d >> 32), (unsigned)(uintptr_t)d);
    swapcontext(&d->back, &d->there);
    const tpi_half *half = d->half;
    munmap(d, sizeof *d);
    return half;
}
