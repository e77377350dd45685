/* A libFuzzer entry for the core's loader and for the queries on what it takes: make fuzz. */
#include "../core/farm.h"
#include "../core/lifetime.h"
#include "../core/open.h"
#include "queries.h"

/* Gives a file the size and the checksum that let its header pass, as no mutation would. */
static void mend_header(unsigned char *file, uint64_t size) {
    enum { RECORD = 64, SECTIONS_AT = 12, SIZE_AT = 16, CHECKSUM_AT = 56 };
    if (size < RECORD || tpi_load32(file + SECTIONS_AT) >= size / RECORD)
        return;
    memcpy(file + SIZE_AT, &size, sizeof size);
    memset(file + CHECKSUM_AT, 0, sizeof size);
    uint64_t checksum = tpi_fingerprint(file, RECORD * (1 + tpi_load32(file + SECTIONS_AT)));
    memcpy(file + CHECKSUM_AT, &checksum, sizeof checksum);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned char *file = malloc(size); /* on the heap, where ASan sees a read past its end */
    tp_model *model = tpi_model_new("input", NULL);
    CHECK(file && model);
    memcpy(file, data, size);
    seed = tpi_fingerprint(data, size);
    if (random_below(16) > 0)
        mend_header(file, size);
    model->file = (tpi_image){file, size};
    if (tpi_is_tpm(model->file) && tpi_describe_tpm(model, random_below(16) == 0) == TP_OK) {
        model->vocabulary.casing = tpi_casing_of(random_below(2) ? "" : "lt", tpi_section(&model->sections, "recipe"));
        query_first_pass(model, NULL);
    }
    model->file = (tpi_image){NULL, 0};
    tp_model_close(model);
    free(file);
    return 0;
}
