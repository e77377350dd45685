/* The first pass over the model's prefix tree. Include <twopass.h>, not this file.
 *
 * A hypothesis holds a tp_history and the tp_arc that it last took. It adds the delta of
 * each arc that it follows and, at the end of a word, the word's correction. These sum to
 * the word's exact score: look-ahead decides only how early that is paid. Scores are log10.
 *
 * Every function here is hot, except tp_scorer_set_custom_words. Given a NULL pointer or a
 * number out of range, one that returns no status returns 0, NULL or NaN, as fits its type.
 */
#ifndef TWOPASS_PASS1_H
#define TWOPASS_PASS1_H

/* ---- The tree -------------------------------------------------------------------------- */

/* A lexicon as a prefix tree over phones, triphones, letters, word pieces or visyllables. */
typedef struct tp_tree tp_tree;
typedef uint32_t tp_node; /* numbered depth first */
typedef uint32_t tp_unit; /* in the order of their names */
#define TP_ROOT ((tp_node)0)
#define TP_NO_UNIT ((tp_unit)UINT32_MAX)

/* These return NULL if the model was built without a lexicon, or without visemes. */
TP_API const tp_tree *tp_model_tree(const tp_model *model);
TP_API const tp_tree *tp_model_visual_tree(const tp_model *model);

TP_API uint32_t tp_tree_node_count(const tp_tree *tree);
TP_API uint32_t tp_tree_unit_count(const tp_tree *tree);
TP_API const char *tp_tree_unit_name(const tp_tree *tree, tp_unit unit);

/* A piece of a unit's name. It does not end in a zero byte. */
typedef struct tp_name {
    const char *text;
    size_t length;
} tp_name;

typedef struct tp_triphone {
    tp_name left, centre, right;
} tp_triphone;

/* Returns the phones of a unit named "left-centre+right". A context is empty where the name has none, or has "#"
 * for the edge of the word, so any other unit is all centre. A wrong argument gives three empty names. */
TP_API tp_triphone tp_tree_triphone(const tp_tree *tree, tp_unit unit);

/* Steps through a node's children in order of unit, and returns 0 after the last:
 *
 *     for (tp_node child = 0; (child = tp_tree_next_child(tree, node, child));) ...
 */
TP_API tp_node tp_tree_next_child(const tp_tree *tree, tp_node node, tp_node child);

/* Returns the unit on the arc into a node; TP_NO_UNIT for the root or a wrong argument. */
TP_API tp_unit tp_tree_unit(const tp_tree *tree, tp_node node);

/* Returns the best unigram, plus pronunciation weight, of the words at or below a node. */
TP_API float tp_tree_score(const tp_tree *tree, tp_node node);

/* Points *words at the words that end at a node, and returns their number. A dictionary
 * word that the n-gram lacks has an id of tp_word_count or more, and scores as <unk>. */
TP_API size_t tp_tree_words(const tp_tree *tree, tp_node node, const tp_word **words);

/* Returns the spelling of a word of the vocabulary or of the dictionary. */
TP_API const char *tp_tree_spelling(const tp_tree *tree, tp_word word);

/* ---- The word-pair grammar ------------------------------------------------------------- */

/* Points *words at the words on record after previous, in order of id, and returns their number. */
TP_API size_t tp_word_pair_successors(const tp_model *model, tp_word previous, const tp_word **words);

/* Returns 1 if word may follow previous. Anything may follow a word with no successor on
 * record, and so any word of a model without the grammar. */
TP_API int tp_word_pair_allowed(const tp_model *model, tp_word previous, tp_word word);

/* ---- Scorers --------------------------------------------------------------------------- */

/* One decoder thread's view of the tree, with its own cache of look-ahead tables. It
 * allocates when it is made, and never in the calls of a search. */
typedef struct tp_scorer tp_scorer;

/* How much of the history a node's score knows. */
typedef enum tp_lookahead {
    TP_LOOKAHEAD_FULL = 0, /* all that the model was built for */
    TP_LOOKAHEAD_BIGRAM = 1,
    TP_LOOKAHEAD_UNIGRAM = 2,
    TP_LOOKAHEAD_NONE = 3 /* a word's whole score is paid at its end */
} tp_lookahead;

typedef struct tp_scorer_options {
    size_t size;
    tp_lookahead lookahead;
    /* Is taken from the score of a word that the word-pair grammar does not allow.
     * 0 turns the grammar off; INFINITY makes it a hard constraint. */
    float pair_penalty;
    size_t cache_bytes; /* at most 1 GiB; 0 means 4 MiB */
    /* Nonzero: put an arc between the words of a class member such as "john smith".
     * Its unit is tp_tree_unit_count, one past the last. */
    int gaps;
} tp_scorer_options;
#define TP_SCORER_OPTIONS_INIT {sizeof(tp_scorer_options), TP_LOOKAHEAD_FULL, 0, 0, 0}

/* The words so far: a value to copy. Its fields are the library's. */
typedef struct tp_history {
    tp_state ngram;
    tp_word previous;
    uint32_t progress;
} tp_history;

/* A step into a node. An arc of zeros stands at the root. */
typedef struct tp_arc {
    tp_node node;
    tp_unit unit;
    float lookahead; /* the best score of a word at or below node */
    float delta;     /* lookahead less that of the arc before: what this step adds */
    /* What still matters of the history. Two hypotheses at node with equal keys will gain
     * the same scores from here on, so the worse can go. */
    uint64_t key;
} tp_arc;

/* An arc from tp_scorer_children_above. */
typedef struct tp_child {
    tp_arc arc;
    int ends_word;     /* if 0, tp_scorer_words has nothing at this arc */
    uint16_t hints[2]; /* the library's: where the history's n-grams below the arc lie; zeros if that is not known */
} tp_child;

/* A word that ends at a node. */
typedef struct tp_word_end {
    tp_word word;
    float score;      /* as from tp_scorer_score */
    float weight;     /* of this pronunciation */
    float correction; /* score + weight less the look-ahead already paid: what the word's end adds */
    tp_history next;
} tp_word_end;

/* Fails with TP_ERROR_UNSUPPORTED if the model has no lexicon, or lacks what the options ask
 * for. Free the scorer before closing the model. */
TP_API tp_status tp_scorer_new(const tp_model *model, const tp_scorer_options *options, tp_scorer **scorer);
TP_API void tp_scorer_free(tp_scorer *scorer);

/* As tp_scorer_new, on tp_model_visual_tree: nodes, units and the ids of words that the n-gram
 * lacks are that tree's, and run-time words are pronounced in visyllables. Fails with
 * TP_ERROR_UNSUPPORTED if the model was built without visemes, or has only the tree. */
TP_API tp_status tp_scorer_new_visual(const tp_model *model, const tp_scorer_options *options, tp_scorer **scorer);

/* Replaces the scorer's run-time words; NULL removes them. It takes all that it can use, and
 * if anything is left out it returns TP_ERROR_INPUT with a message that names each item.
 * Earlier histories, arcs and capacities are void. The words' nodes are numbered after the
 * tree's, and are for the scorer alone. Not hot. */
TP_API tp_status tp_scorer_set_custom_words(tp_scorer *scorer, const tp_custom_words *words);

/* Returns a number of elements that is always enough for the children or the words of a node. */
TP_API size_t tp_scorer_capacity(const tp_scorer *scorer);

/* Sets *history to the start of a sentence. */
TP_API void tp_scorer_begin(const tp_scorer *scorer, tp_history *history);

/* Returns the key by which to merge hypotheses at the root. Different histories have different
 * keys, except with a chance of 2^-64 when word pairs or hot phrases are in use. */
TP_API uint64_t tp_history_key(const tp_history *history);

/* Gives the arcs that follow from, which may be NULL for the root, with their look-ahead. A
 * child below which no word is possible is left out. Writes at most capacity arcs, and
 * returns how many there are. */
TP_API size_t tp_scorer_children(tp_scorer *scorer, const tp_history *history, const tp_arc *from, tp_arc *arcs,
                                 size_t capacity);

/* As tp_scorer_children, but gives only the arcs whose delta is threshold or more. *rest, unless rest is NULL,
 * receives the best delta that was left out, or -INFINITY: no need to ask again until the beam reaches that.
 * from must be NULL, or have come from this scorer and this history or one that was merged with it by key. */
TP_API size_t tp_scorer_children_above(tp_scorer *scorer, const tp_history *history, const tp_child *from,
                                       float threshold, tp_child *children, size_t capacity, float *rest);

/* The arguments of a call of tp_scorer_children_above that is about to be made. */
typedef struct tp_scorer_request {
    const tp_history *history;
    const tp_child *from;
} tp_scorer_request;

/* Announces calls, so that their memory is fetched together and not as each one needs it. It changes no result.
 * Give it a frame's worth. */
TP_API void tp_scorer_prefetch(const tp_scorer *scorer, const tp_scorer_request *requests, size_t count);

/* Gives the possible words that end where an arc leads. Writes at most capacity of them, and
 * returns how many there are. */
TP_API size_t tp_scorer_words(const tp_scorer *scorer, const tp_history *history, const tp_arc *at, tp_word_end *ends,
                              size_t capacity);

/* As tp_scorer_words, but gives only the words whose correction is threshold or more. *rest, unless rest is NULL,
 * receives a number below threshold that no correction left out is above, or -INFINITY. With full look-ahead,
 * words that all fall short cost no n-gram query. at is as from is for tp_scorer_children_above, but not NULL. */
TP_API size_t tp_scorer_words_above(tp_scorer *scorer, const tp_history *history, const tp_child *at, float threshold,
                                    tp_word_end *ends, size_t capacity, float *rest);

/* Returns a word's whole score: the n-gram's, with the word-pair penalty and the weights of
 * run-time words. Sets *out, which may be in. Score TP_WORD_END to close a sentence. */
TP_API float tp_scorer_score(const tp_scorer *scorer, const tp_history *in, tp_word word, tp_history *out);

/* Returns the spelling of a word of the vocabulary, the dictionary or the run-time words, which
 * is how a trellis or a lattice takes it. It is good until the run-time words are replaced. */
TP_API const char *tp_scorer_spelling(const tp_scorer *scorer, tp_word word);

#endif
