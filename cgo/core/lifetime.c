#include "lifetime.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static tp_model *open_models;

static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }

/* A child gets the list whole and unlocked. */
__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(lock, unlock, unlock); }

/* Returns the link that points to a model, or the NULL one at the end. The caller has the lock. */
static tp_model **link_to(const tp_model *model) {
    tp_model **link = &open_models;
    while (*link && *link != model)
        link = &(*link)->next;
    return link;
}

tp_model *tpi_model_new(const char *path, const char *language) {
    language = language ? language : "";
    tp_model *model = calloc(1, sizeof *model + strlen(path) + 1 + strlen(language) + 1);
    if (!model)
        return NULL;
    model->path = strcpy((char *)(model + 1), path);
    model->language = strcpy(model->path + strlen(path) + 1, language);
    model->users = 1;
    lock();
    model->next = open_models;
    open_models = model;
    unlock();
    return model;
}

bool tpi_model_retain(tp_model *model, tp_status (*recall)(tp_model *)) {
    lock();
    bool open = *link_to(model) != NULL;
    if (open) {
        model->users++;
        model->recall = recall;
    }
    unlock();
    return open;
}

void tpi_model_release(tp_model *model) {
    lock();
    int users = --model->users;
    unlock();
    if (users > 0)
        return;
    if (model->file.data)
        munmap((void *)model->file.data, model->file.size);
    free(model->sections.list);
    free(model->ngram.words);
    free(model->variants);
    free(model);
}

void tp_model_close(tp_model *model) {
    if (!model)
        return;
    lock();
    bool open = *link_to(model) != NULL, retained = open && model->users > 1;
    unlock();
    if (!open) {
        tpi_fail(TP_ERROR_ARGUMENT, "the pointer is not a model, or that has been freed");
        return;
    }
    if (retained && model->recall(model) == TP_ERROR_ARGUMENT)
        return; /* another thread is in a call on it */
    lock();
    *link_to(model) = model->next;
    unlock();
    tpi_model_release(model);
}
