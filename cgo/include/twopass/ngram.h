/* N-gram scoring. Include twopass.h, not this file.
 *
 * These are hot calls: plain C that reads the model, takes no lock and, but for sentences,
 * allocates nothing. Any number of threads may call them on one model, and they work in a
 * forked child. Scores are log10 probabilities. */
#ifndef TWOPASS_NGRAM_H
#define TWOPASS_NGRAM_H

#define TP_MAX_ORDER 10

/* All that a model remembers of a history. The caller owns it and may copy it,
 * and compare or hash its bytes: histories that the model cannot tell apart have
 * the same bytes. All zeros is the empty history. A state means nothing to
 * another model. */
typedef struct tp_state {
    uint64_t opaque[TP_MAX_ORDER - 1];
} tp_state;

/* Returns the length of the longest n-grams, or 0 for a null model. */
TP_API int tp_ngram_order(const tp_model *model);

/* Sets *state to the start of a sentence, after <s>, or for a null model to the
 * empty history. */
TP_API void tp_ngram_begin(const tp_model *model, tp_state *state);

/* Returns log10 P(word | *in) and sets *out to the state after the word. in may
 * be out. For a null pointer or an id outside the vocabulary it returns NaN,
 * empties *out and sets tp_last_error(). */
TP_API float tp_ngram_score(const tp_model *model, const tp_state *in, tp_word word, tp_state *out);

/* Answers count unrelated queries, about three times as fast as one by one:
 * scores[i] = tp_ngram_score(model, &in[i], words[i], &out[i]). out may be in, or
 * NULL if the states are not wanted. If an id is outside the vocabulary, its score
 * is NaN, the other queries are answered and the result is TP_ERROR_ARGUMENT. */
TP_API tp_status tp_ngram_score_batch(const tp_model *model, const tp_state *in, const tp_word *words, size_t count,
                                      tp_state *out, float *scores);

/* Scores running text from *state, as fast as a batch, and leaves there the state
 * after the last word. Each TP_WORD_END starts a new sentence. A wrong id is
 * treated as in a batch. */
TP_API tp_status tp_ngram_score_sequence(const tp_model *model, tp_state *state, const tp_word *words, size_t count,
                                         float *scores);

/* Scores count sentences, each of lengths[i] bytes with ASCII blanks between its words. Words are found
 * as by tp_word_find. If begin is nonzero a sentence follows <s>, and otherwise nothing; if end is
 * nonzero its score includes </s>. word_counts, unless it is NULL, receives the number of each one's
 * words, without those two. Many sentences in a call are faster than one. It allocates about 34 KB while it runs. */
TP_API tp_status tp_ngram_score_sentences(const tp_model *model, const char *const *sentences, const size_t *lengths,
                                          size_t count, int begin, int end, double *scores, size_t *word_counts);

/* Returns the length of the longest listed n-gram that ends in word after *in: 1 where the score backs
 * off to the unigram, and 0 for a null pointer or an id outside the vocabulary. */
TP_API int tp_ngram_matched(const tp_model *model, const tp_state *in, tp_word word);

/* Returns a well-mixed value that differs for any two states of one model, or 0
 * for NULL. A decoder can merge hypotheses on it alone. */
TP_API uint64_t tp_state_hash(const tp_state *state);

#endif
