/* A time-synchronous Viterbi beam search over twopass's prefix tree, for any acoustic model made of
 * left-to-right HMMs. It is C99 on twopass.h alone: copy this folder into your decoder.
 *
 *     hmm_start(search, trellis);
 *     for each frame {
 *         count = hmm_wanted(search, &states);
 *         set scores[states[i]] for each i below count;
 *         hmm_step(search, scores);
 *     }
 *     hmm_finish(search);
 *     count = hmm_best(search, &words, &score);
 *
 * Scores are natural logarithms, and larger is better. A path scores
 *
 *     acoustic + lm_scale * ln P(words </s>) + word_penalty * words + the fillers' penalties
 *
 * A function that can fail returns NULL, or a message that is good until the next call. */
#ifndef HMM_H
#define HMM_H

#include <twopass.h>

/* Define another for all files if your HMMs are longer. */
#ifndef HMM_MAX_STATES
#define HMM_MAX_STATES 3
#endif

/* It is entered at state 0 and left from its last state. */
typedef struct hmm_model {
    uint32_t length;                 /* from 1 to HMM_MAX_STATES */
    uint32_t states[HMM_MAX_STATES]; /* tied states (senones): indices into a frame's scores */
    float stay[HMM_MAX_STATES], leave[HMM_MAX_STATES];
} hmm_model;

/* A phone's place in its word. */
typedef enum hmm_position { HMM_INSIDE = 0, HMM_FIRST = 1, HMM_LAST = 2, HMM_ONLY = 3 } hmm_position;

/* Silence or a noise. Any number may stand between words, and the language model does not see them. */
typedef struct hmm_filler {
    const hmm_model *model;
    float penalty;
} hmm_filler;

/* What the host knows. All that it points to must outlive the search. */
typedef struct hmm_acoustics {
    void *user;
    /* Returns the host's number, below 65,535, for a phone of the lexicon; or -1 if it has none. */
    int (*phone)(void *user, const char *name);
    /* Returns the HMM of a phone in context, never NULL. Equal HMMs should be the same pointer. */
    const hmm_model *(*model)(void *user, int left, int phone, int right, hmm_position position);
    int silence; /* the context next to a filler and at both ends of the utterance */
    uint32_t state_count;
    const hmm_filler *fillers;
    size_t filler_count;
} hmm_acoustics;

/* Beams are distances from the frame's best score. INFINITY turns one off. */
typedef struct hmm_options {
    float lm_scale, word_penalty;
    float beam;
    float last_phone_beam; /* for entering a word's last phone */
    float word_beam;       /* for leaving it */
    float trellis_beam;    /* a word end goes to the trellis if a path through it is this close to a survivor */
    size_t max_hmms;       /* the beam narrows to keep about this many; 0: no limit */
    size_t graph_bytes;    /* the graph is dropped and grown anew when it passes this size */
} hmm_options;
#define HMM_OPTIONS_INIT {7, -6, 100, 80, 70, 70, 10000, 4 << 20}

typedef struct hmm_word {
    tp_word word;       /* for tp_scorer_spelling; TP_WORD_FILLER for a filler */
    int64_t start, end; /* frames, from start up to but not including end */
} hmm_word;

/* Sums over all frames since the search was made. */
typedef struct hmm_counts {
    uint64_t frames, hmms, states, word_ends;
} hmm_counts;

typedef struct hmm_search hmm_search;

/* The scorer must be one over the tree, without gaps. Give it its run-time words first, and free it last.
 * Call hmm_free also after a failure: the message lies in *search. */
const char *hmm_new(const tp_tree *tree, tp_scorer *scorer, const hmm_acoustics *acoustics, const hmm_options *options,
                    hmm_search **search);
void hmm_free(hmm_search *search);

/* Starts an utterance at frame 0. Its word ends go into the trellis, which is empty, or NULL. */
const char *hmm_start(hmm_search *search, tp_trellis *trellis);

/* Points *states at the states whose scores the next step needs, in rising order, and returns their number. */
size_t hmm_wanted(hmm_search *search, const uint32_t **states);

/* Takes one frame. scores has state_count elements, which are not NaN; only the wanted ones count. */
const char *hmm_step(hmm_search *search, const float *scores);

/* Gives the acoustic look-ahead of a host that can see a few frames ahead: for each phone, how much worse than the
 * best one it would do from the next frame on, 0 or less. The beam counts that against a path about to start the
 * phone; no score changes. The array is read in each step, so update it in place. NULL, the default, turns it off. */
void hmm_set_phone_lookahead(hmm_search *search, const float *by_phone);

/* Ends the utterance, and gives the trellis its last word ends. */
const char *hmm_finish(hmm_search *search);

/* Points *words at the words and fillers of the best path, and returns their number. Before hmm_finish, or if no
 * path ends with the audio, the unfinished last word is left out. score may be NULL. */
size_t hmm_best(hmm_search *search, const hmm_word **words, double *score);

/* Returns the earliest start of a word end still to come, for tp_trellis_advance. */
int64_t hmm_oldest_frame(const hmm_search *search);

/* Returns for how many frames the best path has been in fillers since its last word; 0 if it has no word. */
int64_t hmm_pause(const hmm_search *search);

hmm_counts hmm_count(const hmm_search *search);

#endif
