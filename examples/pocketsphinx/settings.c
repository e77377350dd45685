#include "settings.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: recognize [options] MODEL FILE.wav...\n"
    "Prints \"ID first: words\" and \"ID second: words\" for each file. Files whose names\n"
    "agree up to the last - share a stream. MODEL is a .tpm, ARPA, KenLM or Sphinx file.\n"
    "  --search NAME           pocketsphinx (default), or twopass for a MODEL built with --lexicon\n"
    "  --hmm DIR, --dict FILE  the acoustic model and the dictionary (default: en-us)\n"
    "  --lm-scale X            of the second pass (default: the model's)\n"
    "  --word-penalty X        of the second pass (default: the model's)\n"
    "  --lattices DIR          also write each lattice there, for twopass tune\n"
    "  --own-loader            let PocketSphinx load MODEL itself for the first pass\n"
    "  --verbose               show PocketSphinx's log\n"
    "With --search twopass, the FILE - is live audio on standard input, WAV or raw, and each\n"
    "word is printed when it is settled. Beams and penalties are natural logarithms.\n"
    "  --custom-words FILE     new words, hot phrases and class members\n"
    "  --lookahead ORDER       full, bigram, unigram or none\n"
    "  --beam X                the beam; the next two keep their ratio to it unless given\n"
    "  --last-phone-beam X, --word-beam X, --trellis-beam X, --max-hmms N\n"
    "  --first-lm-scale X, --first-word-penalty X, --silence-penalty X, --noise-penalty X\n"
    "  --phone-lookahead X     the weight of the next frames' phone scores in pruning; 0: none\n"
    "  --pair-penalty X        log10, for a word that the word-pair grammar does not allow\n"
    "  --sphinx-scores         let PocketSphinx's slower code score the senones\n";

static void refuse(const char *what, const char *text) {
    fprintf(stderr, "recognize: %s%s\n%s", what, text, usage);
    exit(2);
}

static double number(const char *text) {
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || isnan(value))
        refuse("this is not a number: ", text);
    return value;
}

/* Returns the place of text among names, which end with NULL. */
static int choice(const char *text, const char *const *names) {
    int i = 0;
    while (names[i] && strcmp(names[i], text) != 0)
        i++;
    if (!names[i])
        refuse("there is no such choice: ", text);
    return i;
}

/* The flags of the twopass search have capital letters. */
static const struct option flags[] = {
    {"search", 1, NULL, 'e'},
    {"hmm", 1, NULL, 'a'},
    {"dict", 1, NULL, 'd'},
    {"lm-scale", 1, NULL, 's'},
    {"word-penalty", 1, NULL, 'p'},
    {"lattices", 1, NULL, 'l'},
    {"own-loader", 0, NULL, 'o'},
    {"verbose", 0, NULL, 'v'},
    {"help", 0, NULL, 'h'},
    {"custom-words", 1, NULL, 'C'},
    {"lookahead", 1, NULL, 'O'},
    {"beam", 1, NULL, 'B'},
    {"last-phone-beam", 1, NULL, 'L'},
    {"word-beam", 1, NULL, 'W'},
    {"trellis-beam", 1, NULL, 'T'},
    {"max-hmms", 1, NULL, 'M'},
    {"first-lm-scale", 1, NULL, 'S'},
    {"first-word-penalty", 1, NULL, 'P'},
    {"silence-penalty", 1, NULL, 'I'},
    {"noise-penalty", 1, NULL, 'N'},
    {"phone-lookahead", 1, NULL, 'A'},
    {"pair-penalty", 1, NULL, 'G'},
    {"sphinx-scores", 0, NULL, 'X'},
    {NULL, 0, NULL, 0},
};

static void take_flag(struct settings *s, int flag, const char *value) {
    static const char *const searches[] = {"pocketsphinx", "twopass", NULL};
    static const char *const orders[] = {"full", "bigram", "unigram", "none", NULL};
    hmm_options *hmm = &s->search.hmm;
    switch (flag) {
    case 'e': s->twopass_search = choice(value, searches); break;
    case 'a': s->hmm = value; break;
    case 'd': s->dictionary = value; break;
    case 'l': s->lattices = value; break;
    case 's': s->rescore.lm_scale = number(value); break;
    case 'p': s->rescore.word_penalty = number(value); break;
    case 'o': s->own_loader = 1; break;
    case 'v': s->verbose = 1; break;
    case 'C': s->custom_words = value; break;
    case 'O': s->search.scorer.lookahead = (tp_lookahead)choice(value, orders); break;
    case 'B': hmm->beam = (float)number(value); break;
    case 'L': hmm->last_phone_beam = (float)number(value); break;
    case 'W': hmm->word_beam = (float)number(value); break;
    case 'T': hmm->trellis_beam = (float)number(value); break;
    case 'M': hmm->max_hmms = (size_t)fmin(fmax(number(value), 0), 1e9); break;
    case 'S': hmm->lm_scale = (float)number(value); break;
    case 'P': hmm->word_penalty = (float)number(value); break;
    case 'I': s->search.silence_penalty = (float)number(value); break;
    case 'N': s->search.noise_penalty = (float)number(value); break;
    case 'A': s->search.phone_lookahead = (float)number(value); break;
    case 'G': s->search.scorer.pair_penalty = (float)number(value); break;
    case 'X': s->search.sphinx_scores = 1; break;
    case 'h': fputs(usage, stdout); exit(0);
    default: fputs(usage, stderr); exit(2);
    }
}

struct settings parse_flags(int argc, char **argv) {
    struct settings s = {
        .hmm = MODEL_DIR "/en-us/en-us", .search = TWOPASS_SEARCH_OPTIONS_INIT, .rescore = TP_RESCORE_OPTIONS_INIT};
    hmm_options *hmm = &s.search.hmm, defaults = *hmm;
    hmm->last_phone_beam = hmm->word_beam = NAN;
    const char *needs_twopass = NULL;
    for (int flag, index; (flag = getopt_long(argc, argv, "", flags, &index)) != -1;) {
        take_flag(&s, flag, optarg);
        if (flag <= 'Z')
            needs_twopass = flags[index].name;
    }
    if (isnan(hmm->last_phone_beam))
        hmm->last_phone_beam = hmm->beam * defaults.last_phone_beam / defaults.beam;
    if (isnan(hmm->word_beam))
        hmm->word_beam = hmm->beam * defaults.word_beam / defaults.beam;
    if (needs_twopass && !s.twopass_search)
        refuse("give --search twopass with --", needs_twopass);
    if (s.twopass_search && (s.own_loader || s.dictionary))
        refuse("--search twopass has its words from MODEL, and takes no ", s.own_loader ? "--own-loader" : "--dict");
    if (!s.twopass_search && !s.dictionary)
        s.dictionary = MODEL_DIR "/en-us/cmudict-en-us.dict";
    if (argc - optind < 2)
        refuse("give a model and audio", "");
    s.model = argv[optind];
    s.files = argv + optind + 1;
    return s;
}
