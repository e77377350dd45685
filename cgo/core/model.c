/* Opening a model, and its vocabulary. */
#include "model.h"

#include <string.h>

#include "_cgo_export.h"

tpi_image tpi_section(const tp_model *model, const char *name) {
    for (size_t i = 0; i < model->section_count; i++)
        if (strcmp(model->sections[i].name, name) == 0)
            return model->sections[i].image;
    return (tpi_image){NULL, 0};
}

void tpi_call_warn(const tp_open_options *options, const char *message) { options->warn(options->user, message); }

tp_status tp_model_open(const char *path, const tp_open_options *options, tp_model **model) {
    return TPI_MAKE(model, tpgo_model_open(path, options, (uintptr_t *)model));
}

void tp_model_close(tp_model *model) {
    if (model)
        TPI_GO(tpgo_model_close((uintptr_t)model));
}

uint32_t tp_word_count(const tp_model *model) { return model ? model->vocabulary_size : 0; }

const char *tp_word_spelling(const tp_model *model, tp_word word) {
    if (word >= tp_word_count(model))
        return NULL;
    uint32_t start = model->word_starts[word];
    return start < model->word_text.size ? (const char *)model->word_text.data + start : "";
}

tp_word tp_word_id(const tp_model *model, const char *utf8) {
    if (!tpi_forked())
        return tpgo_word_id((uintptr_t)model, utf8);
    for (tp_word word = 0; utf8 && word < tp_word_count(model); word++)
        if (strcmp(tp_word_spelling(model, word), utf8) == 0)
            return word;
    return TP_WORD_UNKNOWN;
}

tp_status tp_word_visyllables(const tp_model *model, const char *word, char **text) {
    return TPI_MAKE(text, tpgo_word_visyllables((uintptr_t)model, word, text));
}

tp_status tp_repair_homophones(const tp_model *model, const char *sentence, char **repaired) {
    return tp_repair_homophones_with(model, sentence, NULL, repaired);
}

tp_status tp_repair_homophones_with(const tp_model *model, const char *sentence, const tp_homophone_options *options,
                                    char **repaired) {
    return TPI_MAKE(repaired, tpgo_repair_homophones((uintptr_t)model, sentence, options, repaired));
}
