/* twopass: the language model of a two-pass speech decoder.
 *
 *     cc host.c $(pkg-config --cflags --libs twopass)
 *
 * A host opens one tp_model and shares it among its threads. While it searches, it asks
 * for n-gram scores (twopass/ngram.h) or walks the model's prefix tree (twopass/pass1.h).
 * It puts the words that it finds into a tp_lattice or a tp_trellis, and a tp_stream, one
 * for each speaker or recording, rescores them with models that see further. A host with
 * a CTC model needs no search of its own: it gives its frames to a tp_decoder (twopass/ctc.h).
 *
 * What holds for every function, unless its comment says otherwise:
 *
 * Errors   A function that can fail returns a tp_status, and tp_last_error says more. It
 *          then sets what it would have made to NULL. Nothing panics, exits or prints.
 * Text     Strings are UTF-8 and end in a zero byte. Arguments are copied, not kept.
 * Owners   What tp_X_new, _open or _read makes, the caller gives back to tp_X_free or
 *          _close, which accept NULL. A const pointer that is returned belongs to the
 *          object that it came from.
 * Threads  Any number of threads may use an object through const pointers. A call that
 *          takes a plain pointer needs the object for itself.
 * Scores   N-gram and stream scores are log10. Scores in lattices, trellises and results are
 *          natural logarithms. Larger is better. Times are in seconds.
 * Options  Start an options struct from its TP_..._INIT, which sets its size, so that later
 *          versions can add fields. A NULL pointer to options means the defaults.
 * Go       Opening a .tpm or KenLM probing file, closing a model and the functions marked "hot"
 *          are plain C, with no threads, signal handlers or descriptors. The first call to any
 *          other starts Go, or returns TP_ERROR_UNSUPPORTED if the library's Go half is missing.
 * Fork     A child that is forked before Go starts can do everything. In one forked later, calls
 *          that need Go return TP_ERROR_FORKED, and those that free do nothing.
 * Stack    Every call works on a thread that has 16 KiB.
 */
#ifndef TWOPASS_H
#define TWOPASS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define TP_API __attribute__((visibility("default")))
#else
#define TP_API
#endif

/* ---- Version, errors and memory -------------------------------------------------------- */

#define TP_VERSION "0.1.0"

/* Returns the TP_VERSION of the library that is loaded. Hot. */
TP_API const char *tp_version(void);

typedef enum tp_status {
    TP_OK = 0,
    TP_ERROR_ARGUMENT = 1,    /* a null pointer, a wrong id or handle, a value out of range */
    TP_ERROR_INPUT = 2,       /* a file, lattice or word that is damaged or cannot be used */
    TP_ERROR_FILE = 3,        /* the system could not open, read or write a file */
    TP_ERROR_UNSUPPORTED = 4, /* the model or this version of the library lacks what is asked for */
    TP_ERROR_MEMORY = 5,
    TP_ERROR_FORKED = 6,  /* the call needs Go, and this process was forked after Go started */
    TP_ERROR_INTERNAL = 7 /* a fault in the library, or a model file that was changed while open */
} tp_status;

/* Returns the message of this thread's latest failure, or "". It is good until the thread's
 * next failure; success does not clear it. Hot. */
TP_API const char *tp_last_error(void);

/* Frees a string or a block of bytes that the library handed to the caller. Hot. */
TP_API void tp_free(void *block);

/* ---- Models and words ------------------------------------------------------------------ */

/* Everything that both passes need. It never changes. */
typedef struct tp_model tp_model;

typedef struct tp_open_options {
    size_t size;
    int verify;           /* nonzero: read all of a .tpm file and check its checksums */
    const char *encoding; /* of a text file that is not Unicode, such as "latin1"; or NULL */
    /* If not NULL, is told of each thing that was mended, on the calling thread. */
    void (*warn)(void *user, const char *message);
    void *user;
    int clamp_positive;       /* nonzero: read an ARPA file's positive log probabilities as 0 */
    const char *unknown_word; /* what such a file calls <unk>, if that is not found; or NULL */
    const char *language;     /* whose rules for letter case apply, such as "tr"; or NULL for the model's */
} tp_open_options;
#define TP_OPEN_OPTIONS_INIT {sizeof(tp_open_options), 0, NULL, NULL, NULL, 0, NULL, NULL}

/* Opens a .tpm file, which is mapped in constant time, or a KenLM probing file, which is mapped and has its
 * words indexed. Go reads an ARPA file, a KenLM trie, a Sphinx binary, a compressed file or a pipe. While a
 * mapped file is open it may be replaced by renaming, as twopass build does, but must not be overwritten in
 * place. The sections of a second pass are read, and refused if they are damaged, by the first call that
 * gives the model to Go. */
TP_API tp_status tp_model_open(const char *path, const tp_open_options *options, tp_model **model);

/* No thread may be in a call on the model, and its scorers must have been freed. Its streams
 * stay good: they keep the file open until the last of them is freed. */
TP_API void tp_model_close(tp_model *model);

/* A word's number in a model's vocabulary. Every vocabulary starts with these three. */
typedef uint32_t tp_word;
#define TP_WORD_UNKNOWN ((tp_word)0) /* <unk> */
#define TP_WORD_BEGIN ((tp_word)1)   /* <s> */
#define TP_WORD_END ((tp_word)2)     /* </s> */

/* Returns the id of a word, or TP_WORD_UNKNOWN if the model lacks it or an argument is NULL.
 * Unicode forms and apostrophes are unified, and so is letter case where that is unambiguous.
 * Hot, but the first word that is not listed has the vocabulary indexed, in time and memory in
 * proportion to it. */
TP_API tp_word tp_word_id(const tp_model *model, const char *utf8);

/* As tp_word_id, but finds only a word that is spelled with exactly these length bytes. Hot. */
TP_API tp_word tp_word_find(const tp_model *model, const char *bytes, size_t length);

/* Returns the size of the vocabulary; every smaller number is an id. 0 for NULL. Hot. */
TP_API uint32_t tp_word_count(const tp_model *model);

/* Returns the spelling of a word, or NULL for a wrong id or a NULL model. Hot. */
TP_API const char *tp_word_spelling(const tp_model *model, tp_word word);

/* Gives the visyllables of a word, such as "du-du", with a line break between those of
 * different pronunciations, or "" if the model has none for it. Free *text with tp_free. */
TP_API tp_status tp_word_visyllables(const tp_model *model, const char *word, char **text);

typedef struct tp_homophone_options {
    size_t size;
    /* What a change of spelling must gain, in log10, from 0 to 100. With 0 the given spellings play no
     * part, and 1.5 suits a good recogniser. With NAN it is judged from the sentence alone. */
    double trust;
} tp_homophone_options;
#define TP_HOMOPHONE_OPTIONS_INIT {sizeof(tp_homophone_options), NAN}

/* Gives a sentence with the best spelling of each homophone, and with its blanks, punctuation,
 * capitals, ligatures and hyphens as they were. A model without homophone sets is
 * TP_ERROR_UNSUPPORTED. Free *repaired with tp_free. The first form has the default options. */
TP_API tp_status tp_repair_homophones(const tp_model *model, const char *sentence, char **repaired);
TP_API tp_status tp_repair_homophones_with(const tp_model *model, const char *sentence,
                                           const tp_homophone_options *options, char **repaired);

/* ---- Run-time words -------------------------------------------------------------------- */

/* New words, hot phrases and class members, to be given to a stream and to the first pass. */
typedef struct tp_custom_words tp_custom_words;

TP_API tp_status tp_custom_words_new(tp_custom_words **words);
TP_API void tp_custom_words_free(tp_custom_words *words);

/* Reads the file that the command's --custom-words takes. Of the options, verify does not apply. */
TP_API tp_status tp_custom_words_read(const char *path, const tp_open_options *options, tp_custom_words **words);

/* Adds a word that the model lacks, or one more pronunciation of any word. The pronunciation
 * is the lexicon's units with spaces between them; the second pass needs none, so it may be
 * NULL. log10_prob is a new word's unigram probability, and 0 stands for -5. */
TP_API tp_status tp_custom_words_add_word(tp_custom_words *words, const char *spelling, const char *pronunciation,
                                          double log10_prob);

/* Adds a word or phrase to favour: each word of a complete match gains log10_boost. */
TP_API tp_status tp_custom_words_add_phrase(tp_custom_words *words, const char *phrase, double log10_boost);

/* Adds a word or phrase to the class of a tag in the model's vocabulary, such as "$CONTACT".
 * Members share the tag's probability in proportion to their weights. */
TP_API tp_status tp_custom_words_add_member(tp_custom_words *words, const char *tag, const char *member, double weight);

/* ---- The first pass -------------------------------------------------------------------- */

#include "twopass/ngram.h"

#include "twopass/pass1.h"

/* ---- Lattices -------------------------------------------------------------------------- */

/* The hypotheses for one utterance: a graph without cycles, with times on nodes and words on arcs. */
typedef struct tp_lattice tp_lattice;

TP_API tp_status tp_lattice_new(tp_lattice **lattice);
TP_API void tp_lattice_free(tp_lattice *lattice);

/* Adds a node. Nodes are numbered from 0; node, unless it is NULL, receives the number. The
 * first node is the start, and the one added last is the end. */
TP_API tp_status tp_lattice_add_node(tp_lattice *lattice, double time, uint32_t *node);

/* Names another start and end. Call it after the last tp_lattice_add_node. */
TP_API tp_status tp_lattice_set_ends(tp_lattice *lattice, uint32_t start, uint32_t end);

/* Adds an arc between two nodes. lm is the first pass's unscaled score and visual that of the
 * video; give 0 for one that you do not have. "", <s>, </s>, <sil>, !NULL, [NOISE], ++NOISE++
 * and their like are fillers, which the language model does not see. */
TP_API tp_status tp_lattice_add_arc(tp_lattice *lattice, uint32_t from, uint32_t to, const char *word, double acoustic,
                                    double lm, double visual);

/* Adds a sentence to an N-best list, which is a lattice that starts empty. Add the best first.
 * acoustic may be the recogniser's total, and lm is its language model's unscaled score, or 0. */
TP_API tp_status tp_lattice_add_hypothesis(tp_lattice *list, const char *sentence, double acoustic, double lm);

/* These give a named score, such as a neural model's, to each hypothesis of a list in order, or to
 * one arc. Arcs are numbered from 0 as they are added. The score counts once it has a tp_weight. */
TP_API tp_status tp_lattice_set_hypothesis_scores(tp_lattice *list, const char *name, const double *scores,
                                                  size_t count);
TP_API tp_status tp_lattice_set_arc_score(tp_lattice *lattice, size_t arc, const char *name, double score);

/* Reads a file that holds one lattice, in any format that the twopass command reads.
 * Of the options, verify does not apply. */
TP_API tp_status tp_lattice_read(const char *path, const tp_open_options *options, tp_lattice **lattice);

/* Writes HTK SLF, compressed if the name ends in .gz. An old file stays until the new one is whole. */
TP_API tp_status tp_lattice_write(const tp_lattice *lattice, const char *path);

/* Gives the utterance's id, to be freed with tp_free. It is "" for a lattice that the host built. */
TP_API tp_status tp_lattice_id(const tp_lattice *lattice, char **id);

/* Gives the lattice as bytes to append to an archive, and to free with tp_free. format is "slf",
 * "kaldi", "kaldi-expanded", "sphinx", "julius", or "kaldi-binary" for a lattice from Kaldi. One
 * from a binary archive keeps its words' numbers. */
TP_API tp_status tp_lattice_format(const tp_lattice *lattice, const char *format, void **bytes, size_t *size);

/* The lattices of a file, an .scp list or a Kaldi decode folder. Of binary archives and lists,
 * one lattice at a time is in memory. */
typedef struct tp_archive tp_archive;

/* symbols is the path of Kaldi's words.txt, or NULL to look for it near the file. A frame_rate
 * of 0 means 100. The options' warn is called only during this call. */
TP_API tp_status tp_archive_open(const char *path, const char *symbols, double frame_rate,
                                 const tp_open_options *options, tp_archive **archive);
TP_API void tp_archive_close(tp_archive *archive);

/* Gives the next lattice, to be freed with tp_lattice_free, or TP_OK and NULL after the last.
 * TP_ERROR_INPUT is about one utterance or the rest of one file, and the host may go on. */
TP_API tp_status tp_archive_next(tp_archive *archive, tp_lattice **lattice);

/* Kaldi's binary G.fst, for old_grammar in tp_rescore_options. Threads may share it. symbols is
 * as for tp_archive_open. */
typedef struct tp_grammar tp_grammar;

TP_API tp_status tp_grammar_read(const char *path, const char *symbols, const tp_open_options *options,
                                 tp_grammar **grammar);
TP_API void tp_grammar_free(tp_grammar *grammar);

/* ---- Results --------------------------------------------------------------------------- */

/* A list of sentences, best first. It owns all that it points to. */
typedef struct tp_result tp_result;

/* Later versions may add fields at the end of these two structs, which only the library makes. */
typedef struct tp_path {
    const char *text; /* the words, without fillers, with spaces between them */
    size_t word_count;
    double score;                /* acoustic + lm_scale * lm + visual_scale * visual + word_penalty * word_count
                                  * + the named scores times their weights */
    double acoustic, lm, visual; /* unweighted sums */
} tp_path;

typedef struct tp_timed_word {
    const char *text;
    double start, end;
    double confidence; /* posterior probability, in path 0 if it was asked for; else 0 */
} tp_timed_word;

/* Returns the number of paths, which is at least 1; or 0 for NULL. Hot. */
TP_API size_t tp_result_count(const tp_result *result);

/* These return NULL for a NULL result or an index out of range. Hot. */
TP_API const tp_path *tp_result_path(const tp_result *result, size_t path);
TP_API const tp_timed_word *tp_result_word(const tp_result *result, size_t path, size_t word);

/* Returns what the search had to give up on, one thing a line, or "" if nothing. Hot. */
TP_API const char *tp_result_warnings(const tp_result *result);

/* Gives a copy of the lattice with the second pass's scores, if keep_lattice asked for it. */
TP_API tp_status tp_result_lattice(const tp_result *result, tp_lattice **lattice);

/* Gives the result's paths, in order, as an N-best list with their acoustic and named scores. */
TP_API tp_status tp_result_list(const tp_result *result, tp_lattice **list);

/* Gives a path's unweighted sum of a score that the lattice has or that the options name. */
TP_API tp_status tp_result_score(const tp_result *result, size_t path, const char *name, double *score);

TP_API void tp_result_free(tp_result *result);

/* ---- Streams and the second pass ------------------------------------------------------- */

/* The second pass's model of one speaker or recording. It remembers what is committed to it. */
typedef struct tp_stream tp_stream;

TP_API tp_status tp_stream_new(const tp_model *model, tp_stream **stream);
TP_API void tp_stream_free(tp_stream *stream);

/* Remembers a sentence, such as a user's correction: words with spaces between them. weights is
 * NULL with a count of 0, or says for each word how far it is to be trusted, from 0 to 1. */
TP_API tp_status tp_stream_commit(tp_stream *stream, const char *sentence, const double *weights, size_t weight_count);

/* Remembers path 0 of a result from tp_rescore. */
TP_API tp_status tp_stream_commit_result(tp_stream *stream, const tp_result *result);

/* Forgets what has been committed. Run-time words stay. */
TP_API tp_status tp_stream_reset(tp_stream *stream);

/* Gives what the stream remembers as bytes, to be freed with tp_free. */
TP_API tp_status tp_stream_save(tp_stream *stream, void **bytes, size_t *size);

/* Replaces what the stream remembers, also from another model's stream. A failure changes nothing. */
TP_API tp_status tp_stream_restore(tp_stream *stream, const void *bytes, size_t size);

/* Replaces the stream's run-time words; NULL removes them. If some cannot be used, it takes the
 * others and returns TP_ERROR_INPUT with a message that names them. */
TP_API tp_status tp_stream_set_custom_words(tp_stream *stream, const tp_custom_words *words);

/* Gives the score of a sentence and its </s> after what has been committed, as the search
 * counts it, for hosts that rescore their own N-best lists. */
TP_API tp_status tp_stream_score(tp_stream *stream, const char *sentence, double *log10_score);

/* The weight of a named score: one of the lattice's, or "acoustic" (1 by default), "first-lm" (the
 * arcs' lm), "adaptation" (what committed text adds to ln P), "unknown" (a count of words) or "rank". */
typedef struct tp_weight {
    const char *name;
    double weight;
} tp_weight;

typedef struct tp_rescore_options {
    size_t size;
    /* NAN takes the weight that twopass tune stored in the model, or else that of the lattice's
     * file, or else 9.5, -0.63 and 1. An N-best list gets weights that suit its scores. */
    double lm_scale, word_penalty, visual_scale;
    double beam;               /* drops paths exp(beam) times less probable; INFINITY: exact; 0: the default */
    const tp_model *old_model; /* if not NULL, only this model's share of each arc's lm is replaced */
    uint32_t max_work;         /* bounds the time for one lattice, in hypotheses times arcs; 0: the default */
    uint32_t nbest;            /* the most paths that the result lists; 0 is as 1 */
    /* The rest are switches. For mbr and commit_posteriors, -1 takes what is stored in the model. */
    int confidences;       /* give the words of path 0 their posterior probabilities */
    int mbr;               /* make path 0 the words with the fewest expected errors; its scores stay the best path's */
    int commit_posteriors; /* have tp_stream_commit_result weight words by their confidence */
    int homophones;        /* let each word's other spellings compete with it */
    int keep_lattice;      /* for tp_result_lattice */

    const tp_grammar *old_grammar; /* if not NULL, takes the place of old_model */
    /* Bounds the bytes of one search; 0: 1 GiB. A lattice that needs more is pruned harder, with a
     * warning, or is TP_ERROR_MEMORY. */
    uint64_t max_memory;
    const tp_weight *weights;      /* of named scores, laid over those stored in the model; not for a trellis */
    size_t weight_count;
    int normalize; /* nonzero: score words without capitals and punctuation, and give them as written */
} tp_rescore_options;
#define TP_RESCORE_OPTIONS_INIT \
    {sizeof(tp_rescore_options), NAN, NAN, NAN, 0, NULL, 0, 0, 0, -1, -1, 0, 0, NULL, 0, NULL, 0, 0}

/* Finds the best sentences in a lattice under the stream's model, and commits nothing. A lattice
 * with a cycle or without a complete path is TP_ERROR_INPUT. If the model rules out every path,
 * the result is the first pass's, with a warning. Free it with tp_result_free. */
TP_API tp_status tp_rescore(tp_stream *stream, const tp_lattice *lattice, const tp_rescore_options *options,
                            tp_result **result);

typedef struct tp_utterance {
    const char *id; /* those that agree up to the last "-" share a stream, as in "talk-1" and "talk-2" */
    const tp_lattice *lattice;
    const char *reference; /* what was said */
} tp_utterance;

/* Does what twopass tune does, starting from the options: learns all weights, those of the lattices'
 * named scores too, and saves the model with them at path. report, unless it is NULL, receives
 * the errors of each round and the weights as text, to be freed with tp_free. */
TP_API tp_status tp_tune(const tp_model *model, const tp_utterance *utterances, size_t count,
                         const tp_rescore_options *options, const char *path, char **report);

/* ---- The word trellis ------------------------------------------------------------------ */

/* The second pass for a host that is still listening. The host adds word ends frame by frame;
 * the trellis hands out the words that can no longer change, commits them to its stream and
 * frees their part, so that endless input takes bounded memory. */
typedef struct tp_trellis tp_trellis;

/* Returns ln p(video | word) for a span of time. It is called from tp_trellis_add, once for each
 * visyllabic transcription of the word; the best counts. Fillers and words that have none get a
 * call with a count of 0. It must return, and may not use the trellis. */
typedef double (*tp_visual_scorer)(void *user, const char *word, const char *const *visyllables, size_t count,
                                   double start, double end);

typedef struct tp_trellis_options {
    size_t size;
    /* Zero: a word may follow any word that ends where it starts (the one-best approximation).
     * Nonzero: it may follow only the word that tp_trellis_add names (the word-pair one). */
    int word_pair;
    double frame_rate; /* frames a second; 0 means 100 */
    double interval;   /* between runs of the second pass; 0 means 2 */
    double max_word;   /* the longest word, for a host that does not know its oldest_frame; 0 means 2 */
    double max_delay;  /* older words are settled even if they could still change; 0 means 10 */
    const tp_rescore_options *search; /* or NULL; its weights, limits, confidences and mbr apply */
    tp_visual_scorer visual;          /* or NULL */
    void *user;                       /* goes to visual, for as long as the trellis lives */
} tp_trellis_options;
#define TP_TRELLIS_OPTIONS_INIT {sizeof(tp_trellis_options), 0, 0, 0, 0, 0, NULL, NULL, NULL}

/* Calls on the trellis count as calls on the stream, and fail once that has been freed. */
TP_API tp_status tp_trellis_new(tp_stream *stream, const tp_trellis_options *options, tp_trellis **trellis);
TP_API void tp_trellis_free(tp_trellis *trellis);

/* Says that a word or filler fills the frames from start up to but not including end. Calls must
 * come in the order of end. previous is the word that ends at start, and may be NULL for a first
 * word or without word_pair. acoustic is for these frames alone, and lm is as in a lattice. */
TP_API tp_status tp_trellis_add(tp_trellis *trellis, const char *word, const char *previous, int64_t start, int64_t end,
                                double acoustic, double lm);

/* A word end for tp_trellis_add_batch. The fields are the arguments of tp_trellis_add, and two more. */
typedef struct tp_trellis_word {
    tp_word word, previous; /* as the scorer numbers them, or TP_WORD_FILLER */
    /* A word follows only those whose end_context is its start_context. A host with cross-word triphones
     * numbers the pair of phones at the boundary, so that acoustic scores stay exact. Others give 0. */
    uint32_t start_context, end_context;
    int64_t start, end;
    double acoustic, lm;
} tp_trellis_word;
#define TP_WORD_FILLER ((tp_word)UINT32_MAX)

/* Adds word ends by id, with one call into Go for many. The scorer spells them. On a failure, some of those
 * before the wrong one may have been added. */
TP_API tp_status tp_trellis_add_batch(tp_trellis *trellis, const tp_scorer *scorer, const tp_trellis_word *words,
                                      size_t count);

/* Call this after each frame's word ends. When the interval has passed, or pause is nonzero, it
 * runs the second pass. oldest_frame is the earliest start of any word still to come, or -1 if
 * the host does not know. *settled is NULL, or a result with the newly settled words. The results
 * of a trellis have words and times, but no scores. */
TP_API tp_status tp_trellis_advance(tp_trellis *trellis, int64_t oldest_frame, int pause, tp_result **settled);

/* Gives the best guess, as of the last run, at the words after the settled ones. */
TP_API tp_status tp_trellis_pending(tp_trellis *trellis, tp_result **pending);

/* Gives a copy of the part that is not settled. A host that never calls tp_trellis_advance gets
 * the whole utterance, for tp_rescore and its N-best lists. */
TP_API tp_status tp_trellis_lattice(tp_trellis *trellis, tp_lattice **lattice);

/* Ends the sentence: gives its remaining words, commits it and empties the trellis for the next. */
TP_API tp_status tp_trellis_finish(tp_trellis *trellis, tp_result **rest);

/* ---- Decoding CTC output --------------------------------------------------------------- */

#include "twopass/ctc.h"

#ifdef __cplusplus
}
#endif

#endif
