#include "acoustics.h"

#include <stdlib.h>

enum { LOOKAHEAD_FRAMES = 5 }; /* fewer than CODEBOOK_FRAMES */

static int find_phone(void *user, const char *name) {
    return bin_mdef_ciphone_id_nocase(((acoustics *)user)->sphinx->definition, name);
}

/* A senone belongs to one base phone, so its sequence also decides the transitions. Skips are not used. */
static const hmm_model *model_of(acoustics *a, int phone_id) {
    const struct sphinx_definition *d = a->sphinx->definition;
    struct sphinx_phone phone = d->phone[phone_id];
    hmm_model *m = &a->models[phone.sequence];
    uint8_t **costs = a->sphinx->transitions->costs[phone.matrix];
    for (uint32_t i = m->length; i < (uint32_t)d->states; i = ++m->length) {
        m->states[i] = d->sequences[phone.sequence][i];
        m->stay[i] = -a->cost_unit * costs[i][i];
        m->leave[i] = -a->cost_unit * costs[i][i + 1];
    }
    return m;
}

/* PocketSphinx numbers the positions in a word as hmm.h does. */
static const hmm_model *find_model(void *user, int left, int phone, int right, hmm_position position) {
    acoustics *a = user;
    int n = a->sphinx->definition->base_phones;
    const hmm_model **known = &a->triphones[(((int)position * n + phone) * n + left) * n + right];
    if (!*known)
        *known = model_of(a, bin_mdef_phone_id_nearest(a->sphinx->definition, phone, left, right, (int32_t)position));
    return *known;
}

const char *acoustics_init(acoustics *a, ps_decoder_t *decoder, const twopass_search_options *options) {
    const struct sphinx_decoder *inside = (const struct sphinx_decoder *)decoder;
    logmath_t *logmath = ps_get_logmath(decoder);
    if (inside->config != ps_get_config(decoder) || inside->logmath != logmath || inside->acoustics->logmath != logmath)
        return "this PocketSphinx keeps its acoustic model in an unknown way: use 5prealpha or 5.x";
    a->sphinx = inside->acoustics;
    const struct sphinx_definition *d = a->sphinx->definition;
    if (d->states < 1 || d->states > HMM_MAX_STATES)
        return "the acoustic model's HMMs are longer than HMM_MAX_STATES, or differ in length: try -DHMM_MAX_STATES=5";
    size_t phones = (size_t)d->base_phones;
    a->cost_unit = (float)(SPHINX_COST_STEPS * log(logmath_get_base(logmath)));
    a->models = calloc((size_t)d->sequence_count, sizeof *a->models);
    a->triphones = calloc(4 * phones * phones * phones, sizeof *a->triphones);
    a->fillers = calloc(phones, sizeof *a->fillers);
    a->scores = calloc((size_t)d->senones, sizeof *a->scores);
    a->base_senones = calloc((size_t)d->base_senones, sizeof *a->base_senones);
    a->base_scores = calloc(CODEBOOK_FRAMES * (size_t)d->base_senones, sizeof *a->base_scores);
    a->lookahead = calloc(phones, sizeof *a->lookahead);
    if (!a->models || !a->triphones || !a->fillers || !a->scores || !a->base_senones || !a->base_scores ||
        !a->lookahead)
        return "out of memory";
    a->hmm = (hmm_acoustics){a, find_phone, find_model, find_phone(a, "SIL"), (uint32_t)d->senones, a->fillers, 0};
    if (a->hmm.silence < 0)
        return "the acoustic model lacks the phone SIL";
    for (int phone = 0; phone < d->base_phones; phone++) {
        float penalty = phone == a->hmm.silence ? options->silence_penalty : options->noise_penalty;
        if (d->phone[phone].is_filler && penalty > -INFINITY)
            a->fillers[a->hmm.filler_count++] = (hmm_filler){model_of(a, phone), penalty};
    }
    for (int i = 0; i < d->base_senones; i++)
        a->base_senones[i] = (uint32_t)i;
    a->lookahead_weight = options->phone_lookahead;
    a->codebooks = options->sphinx_scores ? NULL : codebooks_new(a->sphinx->mixtures, a->cost_unit);
    a->adaptation = a->sphinx->adaptation;
    return NULL;
}

void acoustics_free(acoustics *a) {
    free(a->models);
    free(a->triphones);
    free(a->fillers);
    free(a->scores);
    free(a->base_senones);
    free(a->base_scores);
    free(a->lookahead);
    codebooks_free(a->codebooks);
}

void acoustics_start(acoustics *a) {
    if (a->codebooks && a->adaptation != a->sphinx->adaptation) {
        codebooks_free(a->codebooks);
        a->codebooks = codebooks_new(a->sphinx->mixtures, a->cost_unit);
        a->adaptation = a->sphinx->adaptation;
    }
    a->delay = a->codebooks && a->lookahead_weight > 0 ? LOOKAHEAD_FRAMES : 0;
}

static float *base_scores(const acoustics *a, int frame) {
    return a->base_scores + frame % CODEBOOK_FRAMES * a->sphinx->definition->base_senones;
}

int acoustics_hear(acoustics *a, int frame) {
    float **features = acmod_get_frame(a->sphinx, &frame);
    if (features && a->codebooks) {
        size_t count = (size_t)a->sphinx->definition->base_senones;
        codebooks_hear(a->codebooks, frame, features);
        codebooks_score(a->codebooks, frame, a->base_senones, count, base_scores(a, frame));
    }
    return features != NULL;
}

static float greater(float a, float b) { return a > b ? a : b; }

/* Runs each phone's HMM without context over the frames from first up to limit. A path that leaves the HMM early
 * goes on in whatever state is the best of the frame. Any filler counts as silence. */
static void look_ahead(acoustics *a, int first, int limit) {
    const struct sphinx_definition *d = a->sphinx->definition;
    float frame_best[CODEBOOK_FRAMES], best = -INFINITY, filler = -INFINITY;
    for (int t = first; t < limit; t++) {
        frame_best[t - first] = -INFINITY;
        for (int i = 0; i < d->base_senones; i++)
            frame_best[t - first] = greater(frame_best[t - first], base_scores(a, t)[i]);
    }
    for (int phone = 0; phone < d->base_phones; phone++) {
        const uint16_t *senones = d->sequences[d->phone[phone].sequence];
        float at[HMM_MAX_STATES] = {0}, reached = 0, left = -INFINITY;
        for (int i = 1; i < d->states; i++)
            at[i] = -INFINITY;
        for (int t = first; t < limit; t++) {
            reached = left = greater(left, at[d->states - 1]) + frame_best[t - first];
            for (int i = d->states; i-- > 0;) {
                at[i] = greater(at[i], i > 0 && t > first ? at[i - 1] : -INFINITY) + base_scores(a, t)[senones[i]];
                reached = greater(reached, at[i]);
            }
        }
        a->lookahead[phone] = reached;
        if (d->phone[phone].is_filler)
            filler = greater(filler, reached);
        best = greater(best, reached);
    }
    a->lookahead[a->hmm.silence] = filler;
    for (int phone = 0; phone < d->base_phones; phone++)
        a->lookahead[phone] = a->lookahead_weight * (a->lookahead[phone] - best);
}

const float *acoustics_score(acoustics *a, int frame, int heard, const uint32_t *senones, size_t count) {
    if (a->codebooks) {
        look_ahead(a, frame + 1, heard);
        codebooks_score(a->codebooks, frame, senones, count, a->scores);
        return a->scores;
    }
    acmod_clear_active(a->sphinx);
    for (size_t i = 0; i < count; i++)
        a->sphinx->active[senones[i] / 32] |= 1u << senones[i] % 32;
    const int16_t *costs = acmod_score(a->sphinx, &frame);
    for (size_t i = 0; costs && i < count; i++)
        a->scores[senones[i]] = -a->cost_unit * costs[senones[i]];
    return costs ? a->scores : NULL;
}
