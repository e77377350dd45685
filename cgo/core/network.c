/* Reads the first pass's sections, and refuses what tree.Load and pass1.LoadNetwork refuse. */
#include "flat.h"
#include "model.h"

static tpi_lists get_lists(tpi_flat *r, size_t item_size) {
    tpi_lists lists;
    lists.offsets = tpi_flat_get(r, sizeof(uint32_t), &lists.offset_count);
    lists.items = tpi_flat_get(r, item_size, &lists.item_count);
    return lists;
}

tp_status tpi_tree_init(tp_tree *tree, const tp_model *model, const void *image, size_t size) {
    struct {
        uint32_t vocabulary, shape, linear, words, widest;
    } header;
    tpi_flat r = tpi_flat_open(image, size);
    size_t nodes, words, scores, weights;
    tpi_flat_value(&r, &header, sizeof header);
    *tree = (tp_tree){.model = model};
    tree->nodes = tpi_flat_get(&r, sizeof *tree->nodes, &nodes);
    tree->words = tpi_flat_get(&r, sizeof *tree->words, &words);
    tree->scores = tpi_flat_get(&r, sizeof *tree->scores, &scores);
    tree->weights = tpi_flat_get(&r, sizeof *tree->weights, &weights);
    tree->units = get_lists(&r, 1);
    tree->extra = get_lists(&r, 1);
    if (r.failed || nodes > INT32_MAX || words > INT32_MAX)
        return tpi_cut_off("prefix tree");
    if (scores == 0 || nodes != scores + 1 || weights != words)
        return tpi_fail(TP_ERROR_INPUT, "prefix tree: its arrays differ in length; the file is damaged");
    tree->vocabulary_size = header.vocabulary;
    tree->node_count = (uint32_t)scores;
    tree->end_count = (uint32_t)words;
    tree->widest = header.widest < nodes + words ? header.widest : (uint32_t)(nodes + words);
    return TP_OK;
}

static tp_status pairs_init(tpi_network *n, const void *image, size_t size) {
    enum { STATISTICS_SIZE = 24 };
    char statistics[STATISTICS_SIZE];
    tpi_flat r = tpi_flat_open(image, size);
    tpi_flat_value(&r, statistics, sizeof statistics);
    n->pairs = get_lists(&r, sizeof(tp_word));
    n->has_pairs = true;
    return r.failed ? tpi_cut_off("look-ahead: word pairs") : TP_OK;
}

static tp_status lookahead_init(tpi_network *n, int order, tpi_image image) {
    tpi_flat r = tpi_flat_open(image.data, image.size);
    size_t unigrams, best, unknown, pairs_size;
    uint64_t depth;
    tpi_flat_value(&r, &depth, sizeof depth);
    n->scored_depth = depth < TPI_MAX_DEPTH ? (uint32_t)depth : TPI_MAX_DEPTH;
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
    if (r.failed)
        return tpi_cut_off("look-ahead");
    if (pairs_size > 0 && pairs_init(n, pairs, pairs_size) != TP_OK)
        return TP_ERROR_INPUT;
    n->depth = n->scored_depth + (n->longest.offset_count > 0);
    if (depth > TPI_MAX_DEPTH || n->depth >= (uint32_t)order || unigrams != n->tree.end_count ||
        best != n->tree.node_count || (unknown && unknown != best))
        return tpi_fail(TP_ERROR_INPUT, "look-ahead: it does not fit the prefix tree and the n-gram; the file is damaged");
    if (unknown == 0)
        n->unknown = NULL;
    return TP_OK;
}

static tp_status model_tree_init(tp_tree *tree, const tp_model *model, const void *image, size_t size) {
    tp_status status = tpi_tree_init(tree, model, image, size);
    if (status == TP_OK && tree->vocabulary_size != model->vocabulary_size)
        return tpi_fail(TP_ERROR_INPUT, "prefix tree: built for %lu words, but the vocabulary has %lu",
                        (unsigned long)tree->vocabulary_size, (unsigned long)model->vocabulary_size);
    return status;
}

static tp_status acoustic_init(tp_model *model, tpi_image tree) {
    tp_status status = model_tree_init(&model->network.tree, model, tree.data, tree.size);
    if (status != TP_OK)
        return status;
    return lookahead_init(&model->network, model->ngram.order, tpi_section(&model->sections, "lookahead"));
}

static tp_status visual_init(tp_model *model, tpi_image visyllables) {
    tpi_flat r = tpi_flat_open(visyllables.data, visyllables.size);
    size_t size;
    uint64_t syllables;
    const void *tree = tpi_flat_get(&r, 1, &size);
    tpi_flat_value(&r, &syllables, sizeof syllables);
    get_lists(&r, sizeof(tp_unit)); /* the transcriptions, which only Go uses */
    if (r.failed)
        return tpi_cut_off("visyllables");
    tpi_image lookahead = tpi_section(&model->sections, "visual-lookahead");
    tp_status status = model_tree_init(&model->visual_network.tree, model, tree, size);
    if (status == TP_OK && lookahead.data)
        status = lookahead_init(&model->visual_network, model->ngram.order, lookahead);
    return status == TP_OK ? TP_OK : tpi_blame(status, "visyllables");
}

tp_status tpi_networks_init(tp_model *model) {
    tpi_image tree = tpi_section(&model->sections, "tree"), visyllables = tpi_section(&model->sections, "visyllables");
    tp_status status = tree.data ? acoustic_init(model, tree) : TP_OK;
    return status == TP_OK && visyllables.data ? visual_init(model, visyllables) : status;
}
