/* Making and freeing a search. */
#include <stdio.h>
#include <stdlib.h>

#include "internal.h"

static const char no_memory[] = "there is no memory for a search";

static const char *check_options(const hmm_options *o) {
    if (!(o->lm_scale > 0 && o->lm_scale < INFINITY) || !isfinite(o->word_penalty))
        return "the LM scale must be a positive number, and the word penalty a finite one";
    if (!(o->beam > 0 && o->last_phone_beam > 0 && o->word_beam > 0 && o->trellis_beam >= 0))
        return "the beams must be positive";
    return NULL;
}

/* Finds the host's phone for each unit. The search adds the contexts, so of a triphone it takes the centre. */
static const char *match_phones(hmm_search *s, const tp_tree *tree) {
    for (tp_unit unit = 0; unit < tp_tree_unit_count(tree); unit++) {
        tp_name centre = tp_tree_triphone(tree, unit).centre;
        char name[100];
        snprintf(name, sizeof name, "%.*s", (int)centre.length, centre.text);
        int phone = s->acoustics.phone(s->acoustics.user, name);
        s->phones[unit] = (uint16_t)phone;
        if (phone < 0 || phone >= ANY_PHONE) {
            snprintf(s->message, sizeof s->message, "the lexicon has the phone \"%s\", which the acoustic model lacks",
                     name);
            return s->message;
        }
    }
    return NULL;
}

const char *hmm_new(const tp_tree *tree, tp_scorer *scorer, const hmm_acoustics *acoustics, const hmm_options *options,
                    hmm_search **search) {
    hmm_search *s = *search = calloc(1, sizeof *s);
    if (!s)
        return no_memory;
    if (!tree || !scorer)
        return "the search needs a tree and a scorer: build the model with --lexicon";
    s->acoustics = *acoustics;
    s->options = *options;
    s->scorer = scorer;
    s->capacity = tp_scorer_capacity(scorer);
    s->phones = calloc(tp_tree_unit_count(tree), sizeof *s->phones);
    s->children = calloc(s->capacity, sizeof *s->children);
    s->words = calloc(s->capacity, sizeof *s->words);
    s->is_wanted = calloc(acoustics->state_count, sizeof *s->is_wanted);
    s->wanted = calloc(acoustics->state_count, sizeof *s->wanted);
    if (!s->phones || !s->children || !s->words || !s->is_wanted || !s->wanted)
        return no_memory;
    const char *error = check_options(options);
    return error ? error : match_phones(s, tree);
}

void hmm_free(hmm_search *s) {
    if (!s)
        return;
    void *owned[] = {s->phones,       s->children,    s->words,         s->requests.at,
                     s->vertices.at,  s->slots.at,    s->edges.at,      s->vertex_numbers.entries,
                     s->histories.at, s->targets.at,  s->active.at,     s->history_numbers.entries,
                     s->is_wanted,    s->wanted,      s->departures.at, s->boundaries.entries,
                     s->ends.at,      s->batch.at,    s->path.at};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
    free(s);
}

void hmm_set_phone_lookahead(hmm_search *s, const float *by_phone) { s->phone_lookahead = by_phone; }

hmm_counts hmm_count(const hmm_search *s) { return s->counts; }
