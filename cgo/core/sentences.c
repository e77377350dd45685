/* From text to scores. Sentences are copied into a buffer, each followed by a mark for its end, and the buffer is
 * split, looked up and scored a stage at a time, so that cache misses overlap and few branches depend on the text. */
#include <stdlib.h>
#include <string.h>

#include "model.h"

enum { TEXT_SIZE = 4096, STEP = 64, MAX_WORDS = TEXT_SIZE / 2 };

#define END_MARK " </s> "

typedef struct job {
    const tp_model *model;
    const char *const *sentences;
    const size_t *lengths;
    tp_state start;
    bool begin, end;
    double *scores;
    size_t *word_counts;
} job;

/* A run of sentences on its way through the stages. It is too large for a small stack. */
typedef struct buffer {
    size_t size, sentence_count;
    char text[TEXT_SIZE + STEP];
    uint16_t marks[TEXT_SIZE / (sizeof END_MARK - 1)]; /* where each sentence's </s> starts in text */
    uint16_t edges[TEXT_SIZE + STEP];                  /* where each word starts, and where it ends */
    tpi_spelling spellings[TPI_LOOKUPS];
    tp_word words[MAX_WORDS];
    float scores[MAX_WORDS];
} buffer;

static bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

#ifdef __SSE2__
#include <emmintrin.h>

/* Returns a bit for each of STEP bytes that is blank. */
static inline uint64_t blanks_in(const char *text) {
    uint64_t bits = 0;
    for (int at = 0; at < STEP; at += 16) {
        __m128i c = _mm_loadu_si128((const __m128i *)(text + at));
        __m128i control = _mm_and_si128(_mm_cmpgt_epi8(c, _mm_set1_epi8('\t' - 1)),
                                        _mm_cmplt_epi8(c, _mm_set1_epi8('\r' + 1)));
        bits |= (uint64_t)_mm_movemask_epi8(_mm_or_si128(control, _mm_cmpeq_epi8(c, _mm_set1_epi8(' ')))) << at;
    }
    return bits;
}
#else
static inline uint64_t blanks_in(const char *text) {
    uint64_t bits = 0;
    for (int at = 0; at < STEP; at++)
        bits |= (uint64_t)is_blank(text[at]) << at;
    return bits;
}
#endif

/* Fills in the edges, and returns the number of words. */
static size_t split(buffer *b) {
    memset(b->text + b->size, ' ', STEP);
    uint64_t before = 1;
    size_t count = 0;
    for (size_t at = 0; at < b->size; at += STEP) {
        uint64_t blanks = blanks_in(b->text + at), changes = blanks ^ (blanks << 1 | before);
        before = blanks >> (STEP - 1);
        for (; changes; changes &= changes - 1)
            b->edges[count++] = (uint16_t)(at + (size_t)__builtin_ctzll(changes));
    }
    return count / 2;
}

static void look_up(const tp_model *model, buffer *b, size_t count) {
    for (size_t first = 0; first < count; first += TPI_LOOKUPS) {
        size_t size = count - first < TPI_LOOKUPS ? count - first : TPI_LOOKUPS;
        const uint16_t *edge = b->edges + 2 * first;
        for (size_t i = 0; i < size; i++, edge += 2)
            b->spellings[i] = (tpi_spelling){b->text + edge[0], (size_t)(edge[1] - edge[0])};
        tpi_vocabulary_find_all(&model->vocabulary, b->spellings, size, b->words + first);
    }
}

static void report(const job *j, size_t sentence, double score, size_t word_count) {
    j->scores[sentence] = score;
    if (j->word_counts)
        j->word_counts[sentence] = word_count;
}

/* Scores a sentence a word at a time. It may have any length, and </s> among its words. */
static void score_alone(const job *j, size_t sentence) {
    const char *at = j->sentences[sentence], *end = at + j->lengths[sentence];
    tp_state state = j->start;
    double score = 0;
    size_t count = 0;
    while (at < end) {
        const char *word = at;
        while (at < end && !is_blank(*at))
            at++;
        if (at == word) {
            at++;
            continue;
        }
        score += tp_ngram_score(j->model, &state, tp_word_find(j->model, word, (size_t)(at - word)), &state);
        count++;
    }
    if (j->end)
        score += tp_ngram_score(j->model, &state, TP_WORD_END, &state);
    report(j, sentence, score, count);
}

/* Scores the buffer's sentences, of which the first has the number given, and empties it. */
static void flush(const job *j, buffer *b, size_t sentence) {
    size_t count = split(b), at = 0;
    look_up(j->model, b, count);
    tp_state state = j->start;
    if (j->begin) /* which is where a sequence goes on after </s> */
        tp_ngram_score_sequence(j->model, &state, b->words, count, b->scores);
    for (size_t i = 0; i < b->sentence_count; i++) {
        size_t first = at;
        bool plain = true;
        for (; b->edges[2 * at] < b->marks[i]; at++)
            plain &= b->words[at] != TP_WORD_END;
        size_t word_count = at++ - first;
        if (!j->begin) {
            state = j->start;
            tp_ngram_score_sequence(j->model, &state, b->words + first, word_count + 1, b->scores + first);
        }
        double score = 0;
        for (size_t k = first; k < first + word_count + j->end; k++)
            score += b->scores[k];
        if (plain)
            report(j, sentence + i, score, word_count);
        else
            score_alone(j, sentence + i);
    }
    b->size = b->sentence_count = 0;
}

static bool fits(const buffer *b, size_t length) {
    return length <= TEXT_SIZE && b->size + length + strlen(END_MARK) <= TEXT_SIZE;
}

static void append(buffer *b, const char *sentence, size_t length) {
    memcpy(b->text + b->size, sentence, length);
    b->size += length;
    b->marks[b->sentence_count++] = (uint16_t)(b->size + 1);
    memcpy(b->text + b->size, END_MARK, strlen(END_MARK));
    b->size += strlen(END_MARK);
}

tp_status tp_ngram_score_sentences(const tp_model *model, const char *const *sentences, const size_t *lengths,
                                   size_t count, int begin, int end, double *scores, size_t *word_counts) {
    if (!model || (count && (!sentences || !lengths || !scores)))
        return tpi_fail(TP_ERROR_ARGUMENT, "%s: an argument is NULL", __func__);
    for (size_t i = 0; i < count; i++)
        if (!sentences[i])
            return tpi_fail(TP_ERROR_ARGUMENT, "%s: sentence %zu is NULL", __func__, i);
    buffer *b = malloc(sizeof *b);
    if (!b)
        return tpi_fail(TP_ERROR_MEMORY, "there is no memory to score sentences");
    b->size = b->sentence_count = 0;
    job j = {model, sentences, lengths, {{0}}, begin != 0, end != 0, scores, word_counts};
    if (begin)
        tp_ngram_begin(model, &j.start);
    for (size_t i = 0; i < count; i++) {
        if (!fits(b, lengths[i]))
            flush(&j, b, i - b->sentence_count);
        if (fits(b, lengths[i]))
            append(b, sentences[i], lengths[i]);
        else
            score_alone(&j, i);
    }
    flush(&j, b, count - b->sentence_count);
    free(b);
    return TP_OK;
}
