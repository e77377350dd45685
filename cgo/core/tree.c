/* The public calls on a prefix tree. */
#include <string.h>

#include "model.h"

const tp_tree *tp_model_tree(const tp_model *model) {
    return model && model->network.tree.node_count ? &model->network.tree : NULL;
}

const tp_tree *tp_model_visual_tree(const tp_model *model) {
    return model && model->visual_network.tree.node_count ? &model->visual_network.tree : NULL;
}

uint32_t tp_tree_node_count(const tp_tree *tree) { return tree ? tree->node_count : 0; }

uint32_t tp_tree_unit_count(const tp_tree *tree) {
    return tree && tree->units.offset_count ? (uint32_t)(tree->units.offset_count - 1) : 0;
}

/* Returns string i, "" if it is damaged, or NULL if there is no such string. */
static const char *name_at(const tpi_lists *names, uint32_t i) {
    if ((size_t)i + 1 >= names->offset_count)
        return NULL;
    const char *text = names->items;
    tpi_run run = tpi_list(names, i);
    return run.first < run.limit && text[run.limit - 1] == 0 ? text + run.first : "";
}

const char *tp_tree_unit_name(const tp_tree *tree, tp_unit unit) { return tree ? name_at(&tree->units, unit) : NULL; }

static tp_name context_name(const char *first, const char *limit) {
    return (tp_name){first, limit - first == 1 && *first == '#' ? 0 : (size_t)(limit - first)};
}

tp_triphone tp_tree_triphone(const tp_tree *tree, tp_unit unit) {
    const char *name = tp_tree_unit_name(tree, unit);
    name = name ? name : "";
    const char *end = name + strlen(name);
    tp_triphone t = {{name, 0}, {name, 0}, {end, 0}};
    const char *minus = strchr(name, '-');
    if (minus && minus > name && minus + 1 < end) {
        t.left = context_name(name, minus);
        t.centre.text = minus + 1;
    }
    const char *plus = strrchr(t.centre.text, '+');
    if (plus && t.centre.text[0] != '+' && plus + 1 < end) {
        t.right = context_name(plus + 1, end);
        end = plus;
    }
    t.centre.length = (size_t)(end - t.centre.text);
    return t;
}

const char *tp_tree_spelling(const tp_tree *tree, tp_word word) {
    if (!tree)
        return NULL;
    uint32_t known = tree->model->vocabulary_size;
    return word < known ? tp_word_spelling(tree->model, word) : name_at(&tree->extra, word - known);
}

tp_node tp_tree_next_child(const tp_tree *tree, tp_node node, tp_node child) {
    if (!tree)
        return 0;
    tp_node next = child ? tpi_limit(tree, child) : node + 1;
    return next > node && next < tpi_limit(tree, node) ? next : 0;
}

tp_unit tp_tree_unit(const tp_tree *tree, tp_node node) {
    return node < tp_tree_node_count(tree) ? tree->nodes[node].unit : TP_NO_UNIT;
}

float tp_tree_score(const tp_tree *tree, tp_node node) {
    return node < tp_tree_node_count(tree) ? tree->scores[node] : NAN;
}

size_t tp_tree_words(const tp_tree *tree, tp_node node, const tp_word **words) {
    if (!words)
        return 0;
    tpi_run run = tree ? tpi_ends(tree, node, node + 1) : (tpi_run){0, 0};
    *words = run.first < run.limit ? tree->words + run.first : NULL;
    return run.limit - run.first;
}
