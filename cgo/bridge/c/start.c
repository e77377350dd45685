#include "start.h"

#include <pthread.h>
#include <stdatomic.h>

#include "../../core/lifetime.h"

const tpi_half *tpi_go;

/* The threads that are starting Go or have done so. A child of a process with any has none of Go's threads, and
 * may have the dynamic linker's or Go's locks held for good. */
static atomic_int starters;
static bool forked;

static void note_fork(void) { forked = starters > 0; }

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }

static void set_error(const char *message) { tpi_fail(TP_OK, "%s", message); }

static tp_status recall(tp_model *model) {
    return forked ? TP_ERROR_FORKED : (tp_status)tpi_go->tpgo_model_close((uintptr_t)model);
}

static bool retain(uintptr_t handle, tpi_source *source) {
    tp_model *model = (tp_model *)handle;
    if (!tpi_model_retain(model, recall))
        return false;
    *source = (tpi_source){model->path, model->language, model->file};
    return true;
}

static void release(uintptr_t handle) { tpi_model_release((tp_model *)handle); }

tp_status tpi_start_go(const char *caller) {
    static const tpi_core core = {set_error, retain, release};
    if (forked)
        return tpi_fail(TP_ERROR_FORKED, "%s needs Go, which does not work in a child that was forked after it "
                        "started: fork earlier, use threads, or exec", caller);
    if (__atomic_load_n(&tpi_go, __ATOMIC_ACQUIRE))
        return TP_OK;
    starters++;
    const tpi_half *half = tpi_find_half();
    tp_status status = half ? half->start(&core) : TP_ERROR_UNSUPPORTED;
    if (status != TP_OK) {
        starters--;
        return tpi_blame(status, caller);
    }
    const tpi_half *none = NULL;
    __atomic_compare_exchange_n(&tpi_go, &none, half, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return TP_OK;
}
