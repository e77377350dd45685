#define _DEFAULT_SOURCE
#define _FILE_OFFSET_BITS 64
#include "open.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kenlm.h"
#include "lifetime.h"

enum { WORTH_HUGE_PAGES = 8 << 20 };

static tp_status system_error(const char *path) {
    const char *cause = strerror(errno);
    return tpi_fail(TP_ERROR_FILE, "%s: %c%s", path, tolower((unsigned char)cause[0]), cause + 1);
}

/* Maps a regular file, and keeps no descriptor. Anything else leaves *file empty and has not been touched. */
static tp_status map(const char *path, tpi_image *file) {
    struct stat info;
    if (strcmp(path, "-") == 0)
        return TP_OK;
    if (stat(path, &info) != 0)
        return system_error(path);
    if (!S_ISREG(info.st_mode)) /* opening a named pipe twice would lose its writer */
        return TP_OK;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return system_error(path);
    if (fstat(descriptor, &info) == 0 && (uintmax_t)info.st_size <= PTRDIFF_MAX) {
        void *data = mmap(NULL, (size_t)info.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
        if (data != MAP_FAILED)
            *file = (tpi_image){data, (size_t)info.st_size};
    }
    close(descriptor);
    return TP_OK;
}

/* Huge pages nearly halve the latency of a random access under a hypervisor. */
static void advise_huge_pages(tpi_image file) {
#ifdef MADV_HUGEPAGE
    if (file.size >= WORTH_HUGE_PAGES)
        madvise((void *)file.data, file.size, MADV_HUGEPAGE);
#endif
    (void)file;
}

/* Reads the sections of the first pass. Go reads the others when a call needs them. */
static tp_status describe_sections(tp_model *model) {
    tp_status status = tpi_ngram_init(model, tpi_section(&model->sections, "ngram"));
    if (status == TP_OK)
        status = tpi_networks_init(model);
    return status == TP_OK ? TP_OK : tpi_blame(status, model->path);
}

tp_status tpi_describe_tpm(tp_model *model, bool verify) {
    tp_status status = tpi_tpm_parse(model->file, verify, &model->sections);
    return status == TP_OK ? describe_sections(model) : tpi_blame(status, model->path);
}

__attribute__((weak)) tp_status tpi_read_with_go(tp_model *model, const tp_open_options *options) {
    (void)options;
    return tpi_fail(TP_ERROR_UNSUPPORTED,
                    "%s: this is the core of libtwopass alone, which opens only an uncompressed .tpm or KenLM probing "
                    "file that can be used where it lies; make one with twopass build", model->path);
}

static tp_status load(tp_model *model, const tp_open_options *options) {
    tp_status status = map(model->path, &model->file);
    if (status != TP_OK)
        return status;
    advise_huge_pages(model->file);

    /* The kinds of file that are used where they lie. */
    if (tpi_is_tpm(model->file))
        return tpi_describe_tpm(model, options->verify);
    if (tpi_is_kenlm(model->file)) {
        status = tpi_ngram_init(model, model->file);
        if (status != TP_ERROR_UNSUPPORTED)
            return status == TP_OK ? TP_OK : tpi_blame(status, model->path);
    }

    if (model->file.data)
        munmap((void *)model->file.data, model->file.size);
    model->file = (tpi_image){NULL, 0};
    status = tpi_read_with_go(model, options);
    return status == TP_OK ? describe_sections(model) : status;
}

/* The options of the first release end where clamp_positive starts. */
static tp_status read_options(const tp_open_options *given, tp_open_options *known) {
    const size_t first_size = offsetof(tp_open_options, clamp_positive);
    size_t size = given->size == first_size ? first_size : sizeof *known;
    tp_status status = tpi_check_options(given, size, "TP_OPEN_OPTIONS_INIT");
    if (status == TP_OK)
        memcpy(known, given, size);
    known->size = sizeof *known;
    return status;
}

tp_status tp_model_open(const char *path, const tp_open_options *options, tp_model **model) {
    if (!model)
        return tpi_fail(TP_ERROR_ARGUMENT, "%s: model is NULL", __func__);
    *model = NULL;
    if (!path)
        return tpi_fail(TP_ERROR_ARGUMENT, "the path is NULL");
    tp_open_options known = TP_OPEN_OPTIONS_INIT;
    tp_status status = options ? read_options(options, &known) : TP_OK;
    if (status != TP_OK)
        return status;
    tp_model *opened = tpi_model_new(path, known.language);
    if (!opened)
        return tpi_fail(TP_ERROR_MEMORY, "there is no memory for a model");
    status = load(opened, &known);
    if (status != TP_OK) {
        tp_model_close(opened);
        return status;
    }
    opened->vocabulary.casing = tpi_casing_of(opened->language, tpi_section(&opened->sections, "recipe"));
    *model = opened;
    return TP_OK;
}
