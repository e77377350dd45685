/* A Julius plugin that gives both of its passes their scores from twopass:
 *
 *     TWOPASS_MODEL=model.tpm julius -plugindir DIR -nlr flat.arpa -v DICTIONARY ...
 *
 * All scores are log10, as Julius wants them, and it applies its own weights. The
 * stock binary exports no functions, so the plugin works through its records alone. */
#include <julius/juliuslib.h>
#include <stdio.h>
#include <stdlib.h>
#include <twopass.h>

#if !defined(UNIGRAM_FACTORING) || !defined(ENABLE_PLUGIN)
#error "the plugin needs a Julius from a plain ./configure"
#endif

struct entry {
    tp_word word;
    tp_state after; /* with this word as the whole history */
};

static tp_model *model;
static const WORD_INFO *dictionary; /* that the entries were made for */
static struct entry *entries;
static size_t entry_count;

/* The second pass weighs whole sentences against suffixes, so <s> needs a probability there.
 * As in Julius's own N-gram, it is that of </s>: a sentence starts as often as one ends. */
static float advance(tp_state *state, tp_word word) {
    float score = tp_ngram_score(model, state, word == TP_WORD_BEGIN ? TP_WORD_END : word, state);
    if (word == TP_WORD_BEGIN)
        tp_ngram_begin(model, state);
    return score;
}

/* Julius numbers its dictionary's entries, and may load the dictionary anew. */
static const struct entry *entry(const WORD_INFO *words, WORD_ID w) {
    if (words != dictionary || (size_t)words->num != entry_count) {
        dictionary = words;
        entry_count = (size_t)words->num;
        entries = realloc(entries, entry_count * sizeof *entries);
        if (!entries) {
            fputs("ERROR: twopass: out of memory\n", stderr);
            exit(1); /* as Julius does; a hook cannot fail */
        }
        for (WORD_ID i = 0; i < words->num; i++) {
            entries[i] = (struct entry){.word = i == words->head_silwid   ? TP_WORD_BEGIN
                                                : i == words->tail_silwid ? TP_WORD_END
                                                                          : tp_word_id(model, words->wname[i])};
            advance(&entries[i].after, entries[i].word);
        }
    }
    return &entries[w];
}

static LOGPROB first_pass_score(tp_state state, tp_word word) {
    return word == TP_WORD_BEGIN ? -99 : tp_ngram_score(model, &state, word, &state);
}

static LOGPROB unigram(WORD_INFO *words, WORD_ID w, LOGPROB flat) {
    static const tp_state no_history;
    (void)flat;
    return first_pass_score(no_history, entry(words, w)->word);
}

static LOGPROB bigram(WORD_INFO *words, WORD_ID previous, WORD_ID w, LOGPROB flat) {
    (void)flat;
    return first_pass_score(entry(words, previous)->after, entry(words, w)->word);
}

static float sequence_score(const tp_word *words, int count) {
    tp_state state = {0};
    float total = 0;
    for (int i = 0; i < count; i++)
        total += advance(&state, words[i]);
    return total;
}

/* The second pass grows a sentence from its end: later[count - 1] is the word after w.
 * Putting w in front adds log P(w suffix) - log P(suffix), and over a sentence these
 * terms sum to its forward probability, less a constant. Only order - 1 words of the suffix can see w. */
static LOGPROB prepend(WORD_INFO *words, WORD_ID *later, int count, WORD_ID w, LOGPROB flat) {
    (void)flat;
    tp_word sequence[TP_MAX_ORDER] = {entry(words, w)->word};
    if (words->is_transparent[w])
        return unigram(words, w, flat);
    int length = 1, order = tp_ngram_order(model);
    for (int i = count - 1; i >= 0 && length < order && length < TP_MAX_ORDER; i--)
        if (!words->is_transparent[later[i]])
            sequence[length++] = entry(words, later[i])->word;
    return sequence_score(sequence, length) - sequence_score(sequence + 1, length - 1);
}

/* Julius caches bigram scores under the ids of its own N-gram, so words must not share one. */
static boolean flat_ngram_covers(const PROCESS_LM *lm) {
    int unknown = 0;
    for (WORD_ID w = 0; w < lm->winfo->num; w++) {
        if (entry(lm->winfo, w)->word == TP_WORD_UNKNOWN) {
            unknown++;
        } else if (lm->winfo->wton[w] == lm->ngram->unk_id) {
            fprintf(stderr, "ERROR: twopass: the N-gram of -nlr lacks \"%s\": make it with flat-ngram.awk\n",
                    lm->winfo->wname[w]);
            return FALSE;
        }
    }
    fprintf(stderr, "STAT: twopass: %d of %d dictionary entries are unknown to the model\n", unknown,
            (int)lm->winfo->num);
    return TRUE;
}

static boolean raise_to(LOGPROB *score, LOGPROB other) {
    if (*score >= other)
        return FALSE;
    *score = other;
    return TRUE;
}

/* Julius calls a plugin only after it has built its lexicon tree, with the flat N-gram. So each
 * node that words share (scid < 0) gets the best unigram of the words that it leads to anew. */
static boolean factor_unigrams(WCHMM_INFO *tree) {
    LOGPROB *best = malloc((size_t)tree->n * sizeof *best);
    if (!best)
        return FALSE;
    for (int node = 0; node < tree->n; node++)
        best[node] = tree->stend[node] == WORD_INVALID ? LOG_ZERO : unigram(tree->winfo, tree->stend[node], 0);
    for (boolean changed = TRUE; changed;) { /* nearly every arc leads to a later node */
        changed = FALSE;
        for (int node = tree->n - 1; node >= 0; node--) {
            if (tree->next_a[node] != LOG_ZERO)
                changed |= raise_to(&best[node], best[node + 1]);
            for (const A_CELL2 *cell = tree->ac[node]; cell; cell = cell->next)
                for (int i = 0; i < cell->n; i++)
                    changed |= raise_to(&best[node], best[cell->arc[i]]);
        }
    }
    for (int i = 0; i < tree->fsnum; i++)
        tree->fscore[i] = LOG_ZERO;
    for (int node = 0; node < tree->n; node++)
        if (tree->state[node].scid < 0)
            raise_to(&tree->fscore[-tree->state[node].scid], best[node]);
    free(best);
    return TRUE;
}

/* Does what -userlm and j_regist_user_lm_func would have done before the tree was built. */
static boolean install_hooks(Recog *recog, PROCESS_LM *lm) {
    lm->lmvar = LM_NGRAM_USER;
    lm->lmfunc = (LMFunc){.uniprob = unigram, .biprob = bigram, .lmprob = prepend};
    for (RecogProcess *process = recog->process_list; process; process = process->next) {
        process->lmvar = process->wchmm->lmvar = LM_NGRAM_USER;
        process->wchmm->uni_prob_user = unigram;
        process->wchmm->bi_prob_user = bigram;
        if (!factor_unigrams(process->wchmm))
            return FALSE;
    }
    return TRUE;
}

static int fail(const char *message) {
    fprintf(stderr, "ERROR: twopass: %s\n", message);
    return -1;
}

int get_plugin_info(int what, char *text, int size) {
    if (what == 0)
        snprintf(text, (size_t)size, "twopass %s language model", tp_version());
    return 0;
}

int startup(void *engine) {
    Recog *recog = engine;
    PROCESS_LM *lm = recog->lmlist;
    const char *path = getenv("TWOPASS_MODEL");
    if (!path)
        return fail("set TWOPASS_MODEL to the path of a model");
    if (lm->next || lm->lmtype != LM_PROB || !lm->ngram)
        return fail("give Julius one language model, the flat N-gram, with -nlr");
    if (tp_model_open(path, NULL, &model) != TP_OK)
        return fail(tp_last_error());
    if (!flat_ngram_covers(lm))
        return -1;
    return install_hooks(recog, lm) ? 0 : fail("out of memory");
}
