/* usage: hmm_check MODEL DICTIONARY SEED
 *
 * Holds the HMM search to brute force, with random HMMs and scores. The dictionary's lines are a word, a
 * probability and phones, which are letters from a to c. The model need not have its last line: that is given as a
 * run-time pronunciation. */
#include "../../cgo/testdata/check.h"
#include "hmm.h"

enum { PHONES = 4, SILENCE = 3, STATES = 30, MODELS = 25, MAX_WORDS = 16, SHORT = 6, LONG = 110 };

typedef struct entry {
    char word[8], phones[8]; /* no phones for a filler */
    double weight;
    const hmm_model *filler;
} entry;

static tp_model *model;
static entry entries[MAX_WORDS];
static size_t entry_count;
static hmm_model models[MODELS];
static const hmm_model *triphones[PHONES][PHONES][PHONES][4];
static hmm_filler fillers[2];
static float scores[LONG][STATES];
static const hmm_options unpruned = {1.5f, -0.4f, INFINITY, INFINITY, INFINITY, 5, 0, 1 << 20};

static float uniform(float range) { return -range * (float)rand() / (float)RAND_MAX; }

static int find_phone(void *user, const char *name) { return !user && *name <= 'c' ? *name - 'a' : -1; }

static const hmm_model *find_model(void *user, int left, int phone, int right, hmm_position position) {
    (void)user;
    return triphones[left][phone][right][position];
}

static const hmm_acoustics acoustics = {NULL, find_phone, find_model, SILENCE, STATES, fillers, 2};

static void randomise(void) {
    for (hmm_model *m = models; m < models + MODELS; m++) {
        m->length = 1 + (uint32_t)(rand() % 2) * (uint32_t)(1 + rand() % 2);
        for (uint32_t i = 0; i < m->length; i++) {
            m->states[i] = (uint32_t)rand() % STATES;
            m->stay[i] = uniform(4);
            m->leave[i] = uniform(1);
        }
    }
    for (int i = 0; i < PHONES * PHONES * PHONES * 4; i++)
        triphones[i / 64][i / 16 % 4][i / 4 % 4][i % 4] = &models[rand() % MODELS];
    for (size_t i = 0; i < 2; i++) {
        fillers[i] = (hmm_filler){&models[i], uniform(6)};
        entries[i] = (entry){.weight = fillers[i].penalty, .filler = fillers[i].model};
    }
    for (int i = 0; i < LONG * STATES; i++)
        scores[i / STATES][i % STATES] = uniform(15);
}

/* at[t] is the best score with t frames used. Takes it through one more HMM. */
static void align(double *at, const hmm_model *m) {
    for (uint32_t i = 0; i < m->length; i++) {
        double inside = -INFINITY, next[SHORT + 1] = {-INFINITY};
        for (int t = 0; t < SHORT; t++) {
            inside = fmax(inside + m->stay[i], at[t]) + scores[t][m->states[i]];
            next[t + 1] = inside + m->leave[i];
        }
        memcpy(at, next, sizeof next);
    }
}

static double sentence_score(const entry *const *words, size_t count) {
    double at[SHORT + 1] = {0}, scale = unpruned.lm_scale, rest = 0;
    for (int t = 1; t <= SHORT; t++)
        at[t] = -INFINITY;
    tp_state state;
    tp_ngram_begin(model, &state);
    int left = SILENCE;
    for (size_t w = 0; w < count; w++) {
        if (words[w]->filler) {
            align(at, words[w]->filler);
            rest += words[w]->weight;
            left = SILENCE;
            continue;
        }
        for (const char *p = words[w]->phones; *p; p++) {
            int right = p[1] ? p[1] : w + 1 < count ? words[w + 1]->phones[0] : 0;
            int position = (p == words[w]->phones ? HMM_FIRST : 0) | (p[1] ? 0 : HMM_LAST);
            align(at, triphones[left][*p - 'a'][right ? right - 'a' : SILENCE][position]);
            left = *p - 'a';
        }
        double lm = tp_ngram_score(model, &state, tp_word_id(model, words[w]->word), &state);
        rest += scale * (log(10) * lm + words[w]->weight) + unpruned.word_penalty;
    }
    return at[SHORT] + rest + scale * log(10) * tp_ngram_score(model, &state, TP_WORD_END, &state);
}

/* Returns the best score of all sentences that start with these words, which have this many phones. */
static double brute_force(const entry **words, size_t count, size_t phones) {
    double best = sentence_score(words, count);
    for (const entry *e = entries; e < entries + entry_count; e++) {
        size_t more = phones + (e->filler ? 1 : strlen(e->phones));
        if (more > SHORT)
            continue;
        words[count] = e;
        best = fmax(best, brute_force(words, count + 1, more));
    }
    return best;
}

/* Returns the best path's score. States that were not asked for get a score that would win. */
static double decode(tp_scorer *scorer, hmm_options options, int frames, tp_trellis *trellis, hmm_counts *counts) {
    hmm_search *search;
    CHECK(!hmm_new(tp_model_tree(model), scorer, &acoustics, &options, &search));
    CHECK(!hmm_start(search, NULL) && !hmm_step(search, scores[LONG - 1])); /* an utterance that is given up */
    CHECK(!hmm_start(search, trellis));
    for (int t = 0; t < frames; t++) {
        float given[STATES];
        for (int i = 0; i < STATES; i++)
            given[i] = 1000;
        const uint32_t *wanted;
        for (size_t i = hmm_wanted(search, &wanted); i-- > 0;)
            given[wanted[i]] = scores[t][wanted[i]];
        CHECK(!hmm_step(search, given));
    }
    CHECK(!hmm_finish(search));
    const hmm_word *words;
    double score;
    size_t count = hmm_best(search, &words, &score);
    for (size_t i = 0; i < count; i++)
        CHECK(words[i].start == (i ? words[i - 1].end : 0) && words[i].end > words[i].start);
    CHECK(options.max_hmms > 0 || words[count - 1].end == frames);
    if (counts)
        *counts = hmm_count(search);
    hmm_free(search);
    return score;
}

/* The second pass with the same n-gram must find the first pass's score in the trellis, and none better. */
static void check_trellis(tp_scorer *scorer, double want) {
    tp_stream *stream;
    tp_trellis *trellis;
    tp_lattice *lattice;
    tp_result *result;
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.lm_scale = unpruned.lm_scale;
    options.word_penalty = unpruned.word_penalty;
    options.nbest = 2;
    CHECK_OK(tp_stream_new(model, &stream));
    CHECK_OK(tp_trellis_new(stream, NULL, &trellis));
    CHECK(fabs(decode(scorer, unpruned, LONG, trellis, NULL) - want) < 1e-2);
    CHECK_OK(tp_trellis_lattice(trellis, &lattice));
    CHECK_OK(tp_rescore(stream, lattice, &options, &result));
    CHECK(fabs(tp_result_path(result, 0)->score - want) < 1e-2 && tp_result_count(result) == 2);
    tp_result_free(result);
    tp_lattice_free(lattice);
    tp_trellis_free(trellis);
    tp_stream_free(stream);
}

static void check_pruning(tp_scorer *scorer, double best) {
    hmm_counts all, few;
    hmm_options options = unpruned;
    options.graph_bytes = 0;
    CHECK(fabs(decode(scorer, options, LONG, NULL, &all) - best) < 1e-2);
    options = unpruned;
    options.beam = options.last_phone_beam = options.word_beam = 45; /* edges are made as the beam reaches them */
    CHECK(fabs(decode(scorer, options, LONG, NULL, &few) - best) < 1e-2 && few.hmms < all.hmms);
    options.max_hmms = 10;
    all = few;
    decode(scorer, options, LONG, NULL, &few);
    CHECK(few.hmms < all.hmms);
}

static void check_refusals(tp_scorer *scorer) {
    hmm_search *search;
    hmm_acoustics deaf = acoustics;
    deaf.user = &deaf;
    CHECK(strstr(hmm_new(tp_model_tree(model), scorer, &deaf, &unpruned, &search), "the phone \"a\""));
    hmm_free(search);
    hmm_options options = unpruned;
    options.beam = NAN;
    CHECK(strstr(hmm_new(tp_model_tree(model), scorer, &acoustics, &options, &search), "beams"));
    hmm_free(search);
}

/* Fills entries, and returns the last line as run-time words. */
static tp_custom_words *read_dictionary(const char *path) {
    FILE *file = fopen(path, "r");
    CHECK(file);
    char phones[16];
    entry *e = &entries[2];
    for (; fscanf(file, "%7s %lf %15[^\n]", e->word, &e->weight, phones) == 3; e++) {
        e->weight = log(e->weight);
        for (size_t i = 0; i < strlen(phones); i += 2)
            e->phones[i / 2] = phones[i];
    }
    fclose(file);
    entry_count = (size_t)(e - entries);
    tp_custom_words *words;
    CHECK_OK(tp_custom_words_new(&words));
    CHECK_OK(tp_custom_words_add_word(words, e[-1].word, phones, 0));
    return words;
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    CHECK_OK(tp_model_open(argv[1], NULL, &model));
    tp_custom_words *custom = read_dictionary(argv[2]);
    srand((unsigned)atoi(argv[3]));
    for (int round = 0; round < 5; round++) {
        randomise();
        const entry *words[SHORT];
        double want = brute_force(words, 0, 0), want_long = 0;
        for (int order = TP_LOOKAHEAD_FULL; order <= TP_LOOKAHEAD_NONE; order++) {
            tp_scorer_options options = TP_SCORER_OPTIONS_INIT;
            options.lookahead = (tp_lookahead)order;
            options.cache_bytes = 1 << 16;
            tp_scorer *scorer;
            CHECK_OK(tp_scorer_new(model, &options, &scorer));
            CHECK_OK(tp_scorer_set_custom_words(scorer, custom));
            CHECK(fabs(decode(scorer, unpruned, SHORT, NULL, NULL) - want) < 1e-3);
            if (round == 0) {
                want_long = order == TP_LOOKAHEAD_FULL ? decode(scorer, unpruned, LONG, NULL, NULL) : want_long;
                check_trellis(scorer, want_long);
                check_pruning(scorer, want_long);
                check_refusals(scorer);
            }
            tp_scorer_free(scorer);
        }
    }
    tp_custom_words_free(custom);
    tp_model_close(model);
    return 0;
}
