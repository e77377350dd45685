/* The public calls on a model's vocabulary. */
#include <string.h>

#include "model.h"

uint32_t tp_word_count(const tp_model *model) { return model ? model->vocabulary_size : 0; }

const char *tp_word_spelling(const tp_model *model, tp_word word) {
    if (word >= tp_word_count(model))
        return NULL;
    const tpi_vocabulary *v = &model->vocabulary;
    return v->starts[word] < v->text_size ? v->text + v->starts[word] : "";
}

static tp_word refuse(const tp_model *model) {
    tpi_fail(TP_ERROR_ARGUMENT, "the %s is NULL", model ? "word" : "model");
    return TP_WORD_UNKNOWN;
}

tp_word tp_word_id(const tp_model *model, const char *utf8) {
    if (!model || !utf8)
        return refuse(model);
    tpi_spelling spelling = {utf8, strlen(utf8)};
    tp_word word = tpi_vocabulary_find(&model->vocabulary, spelling);
    if (word != TPI_ABSENT)
        return word;
    return tpi_match_variant(&model->vocabulary, (tpi_variants **)&model->variants, spelling);
}

tp_word tp_word_find(const tp_model *model, const char *bytes, size_t length) {
    if (!model || !bytes)
        return refuse(model);
    tp_word word = tpi_vocabulary_find(&model->vocabulary, (tpi_spelling){bytes, length});
    return word == TPI_ABSENT ? TP_WORD_UNKNOWN : word;
}
