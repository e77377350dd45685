/* A CTC decoder: frames of token scores in, words out. Include <twopass.h>, not this file.
 *
 *     tp_tokens_new(names, count, NULL, &tokens);
 *     tp_decoder_new(model, tokens, NULL, &decoder);
 *     while (there are frames)
 *         tp_decoder_push(decoder, frames, frame_count, count, &settled);
 *     tp_decoder_finish(decoder, &rest);
 */
#ifndef TWOPASS_CTC_H
#define TWOPASS_CTC_H

/* The outputs of an acoustic model, in the order of a frame's scores. */
typedef struct tp_tokens tp_tokens;

/* blank names the CTC blank, or is NULL to have it found as the command does. */
TP_API tp_status tp_tokens_new(const char *const *names, size_t count, const char *blank, tp_tokens **tokens);

/* Reads the file that the command's --tokens takes. Of the options, verify does not apply. */
TP_API tp_status tp_tokens_read(const char *path, const char *blank, const tp_open_options *options,
                                tp_tokens **tokens);

/* Names the token between words, or "none", for the decoders made from now on. NULL has it found. */
TP_API tp_status tp_tokens_set_boundary(tp_tokens *tokens, const char *boundary);

/* Fits the list to frames of count scores, as the command does, where the tool that wrote it leaves out the blank
 * or added tokens, or lists symbols that have no score. If it cannot, the list stays as it was. */
TP_API tp_status tp_tokens_fit(tp_tokens *tokens, size_t count);

/* Gives the number of scores in a frame. */
TP_API tp_status tp_tokens_count(const tp_tokens *tokens, size_t *count);

TP_API void tp_tokens_free(tp_tokens *tokens);

/* Both passes for one speaker or recording. An utterance of any length takes bounded memory. */
typedef struct tp_decoder tp_decoder;

/* A field that keeps its value from TP_DECODER_OPTIONS_INIT takes what twopass tune stored in the
 * model, or else the command's default. */
typedef struct tp_decoder_options {
    size_t size;
    double lm_scale, word_penalty;
    double unknown_log10_prob; /* that a word is one that the model lacks */
    double beam;               /* drops hypotheses this far below a frame's best; INFINITY: none */
    double frame_rate;         /* frames a second; 0 means 50 */
    double interval;           /* between runs of the second pass; 0 means 2 */
    double max_delay;          /* older words are settled even if they could still change; 0 means 10 */
    uint32_t max_active;       /* the most hypotheses a frame; UINT32_MAX: no limit */
    int open_vocabulary;       /* 1: write words that the model lacks; 0: never; -1: as the command decides */
    int confidences, mbr;      /* as in tp_rescore_options */
    /* With nbest above 1 or keep_lattice, no word is settled before tp_decoder_finish, and memory
     * grows with the utterance. */
    uint32_t nbest;
    int keep_lattice;
} tp_decoder_options;
#define TP_DECODER_OPTIONS_INIT {sizeof(tp_decoder_options), NAN, NAN, NAN, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0}

/* The tokens may be freed afterwards, and the model closed. If the model has no lexicon, its words are
 * spelled with the tokens, which takes seconds for a large one; twopass build --tokens does it once. */
TP_API tp_status tp_decoder_new(const tp_model *model, const tp_tokens *tokens, const tp_decoder_options *options,
                                tp_decoder **decoder);

/* Makes a decoder for another thread or speaker, and spells nothing again. It has the same tokens and
 * options, an empty stream and no run-time words. */
TP_API tp_status tp_decoder_clone(const tp_decoder *decoder, tp_decoder **clone);

TP_API void tp_decoder_free(tp_decoder *decoder);

/* Gives the stream that remembers the decoder's utterances, to reset, save or restore between them.
 * It belongs to the decoder, whose calls count as calls on it. */
TP_API tp_status tp_decoder_stream(tp_decoder *decoder, tp_stream **stream);

/* These three drop the utterance in hand. The first changes nothing if it fails. The second is
 * tp_stream_set_custom_words for both passes, and spells a new word with the tokens. */
TP_API tp_status tp_decoder_set_options(tp_decoder *decoder, const tp_decoder_options *options);
TP_API tp_status tp_decoder_set_custom_words(tp_decoder *decoder, const tp_custom_words *words);
TP_API tp_status tp_decoder_restart(tp_decoder *decoder);

/* Takes frame_count frames, one after the other, of token_count logits or natural-log probabilities each.
 * *settled is NULL, or a result with the words that can no longer change. If settled itself is NULL,
 * they are kept for a later call or for tp_decoder_finish. A frame with NaN or +inf is TP_ERROR_INPUT;
 * those before it have been taken, and no word is lost. */
TP_API tp_status tp_decoder_push(tp_decoder *decoder, const float *frames, size_t frame_count, size_t token_count,
                                 tp_result **settled);

/* Gives the best guess at the finished words that have not been handed out. It runs the second pass. */
TP_API tp_status tp_decoder_pending(tp_decoder *decoder, tp_result **pending);

/* Ends the utterance, commits it to the stream and is ready for the next. The result has the words that
 * have not been handed out, and the scores of all. A word's times run from its first token to its last. */
TP_API tp_status tp_decoder_finish(tp_decoder *decoder, tp_result **rest);

#endif
