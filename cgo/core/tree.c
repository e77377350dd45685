/* The prefix tree, and the opening of the first pass's sections. */
#include <string.h>

#include "flat.h"
#include "model.h"

static tpi_lists get_lists(tpi_flat *r, size_t item_size) {
    tpi_lists lists;
    lists.offsets = tpi_flat_get(r, sizeof(uint32_t), &lists.offset_count);
    lists.items = tpi_flat_get(r, item_size, &lists.item_count);
    return lists;
}

bool tpi_tree_init(tp_tree *tree, const tp_model *model, const void *image, size_t size) {
    enum { WIDEST = 4, HEADER_FIELDS };
    tpi_flat r = tpi_flat_open(image, size);
    size_t fields, nodes, words, scores, weights;
    const uint32_t *header = tpi_flat_get(&r, sizeof *header, &fields);
    *tree = (tp_tree){.model = model};
    tree->nodes = tpi_flat_get(&r, sizeof *tree->nodes, &nodes);
    tree->words = tpi_flat_get(&r, sizeof *tree->words, &words);
    tree->scores = tpi_flat_get(&r, sizeof *tree->scores, &scores);
    tree->weights = tpi_flat_get(&r, sizeof *tree->weights, &weights);
    tree->units = get_lists(&r, 1);
    tree->extra = get_lists(&r, 1);
    if (r.failed || fields != HEADER_FIELDS || scores == 0 || nodes != scores + 1 || weights != words ||
        nodes > INT32_MAX || words > INT32_MAX)
        return false;
    tree->node_count = (uint32_t)scores;
    tree->end_count = (uint32_t)words;
    tree->widest = header[WIDEST] < nodes + words ? header[WIDEST] : (uint32_t)(nodes + words);
    return true;
}

static bool lookahead_init(tpi_network *n, tpi_image image) {
    tpi_flat r = tpi_flat_open(image.data, image.size);
    size_t values, unigrams, best, unknown, pairs_size;
    const uint64_t *depth = tpi_flat_get(&r, sizeof *depth, &values);
    if (values != 1 || *depth > TPI_MAX_DEPTH)
        return false;
    n->scored_depth = (uint32_t)*depth;
    n->unigrams = tpi_flat_get(&r, sizeof *n->unigrams, &unigrams);
    n->best = tpi_flat_get(&r, sizeof *n->best, &best);
    n->unknown = tpi_flat_get(&r, sizeof *n->unknown, &unknown);
    const void *pairs = tpi_flat_get(&r, 1, &pairs_size);
    n->allowed = get_lists(&r, sizeof(uint32_t));
    for (uint32_t i = 0; i < n->scored_depth; i++)
        n->successors[i] = get_lists(&r, sizeof(tpi_successor));
    if (tpi_flat_more(&r)) {
        size_t size;
        const void *bigram_pairs = tpi_flat_get(&r, 1, &size);
        if (size > 0) {
            pairs = bigram_pairs;
            pairs_size = size;
        }
        n->longest = get_lists(&r, sizeof(tpi_packed_successor));
    }
    n->depth = n->scored_depth + (n->longest.offset_count > 0);
    if (n->depth > TPI_MAX_DEPTH)
        return false;
    if (r.failed || unigrams != n->tree.end_count || best != n->tree.node_count || (unknown && unknown != best))
        return false;
    if (unknown == 0)
        n->unknown = NULL;
    n->has_pairs = pairs_size > 0;
    if (!n->has_pairs)
        return true;
    r = tpi_flat_open(pairs, pairs_size);
    tpi_flat_get(&r, 1, &values); /* statistics */
    n->pairs = get_lists(&r, sizeof(tp_word));
    return !r.failed;
}

tp_status tpi_network_init(tp_model *model) {
    tpi_network *n = &model->network;
    tpi_image tree = tpi_section(model, "tree"), visual = tpi_section(model, "visyllables");
    if (tree.data &&
        !(tpi_tree_init(&n->tree, model, tree.data, tree.size) && lookahead_init(n, tpi_section(model, "lookahead"))))
        return tpi_fail(TP_ERROR_INPUT, "the model's prefix tree or look-ahead is damaged");
    if (visual.data) {
        tpi_flat r = tpi_flat_open(visual.data, visual.size);
        size_t size;
        const void *image = tpi_flat_get(&r, 1, &size);
        tpi_image lookahead = tpi_section(model, "visual-lookahead");
        n = &model->visual_network;
        if (!tpi_tree_init(&n->tree, model, image, size) || (lookahead.data && !lookahead_init(n, lookahead)))
            return tpi_fail(TP_ERROR_INPUT, "the model's tree of visyllables or its look-ahead is damaged");
    }
    return TP_OK;
}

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
