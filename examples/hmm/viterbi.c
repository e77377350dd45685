/* One frame of the search: advance the active HMMs, prune them, and pass on the tokens that leave them. */
#include <string.h>

#include "internal.h"

/* Edges are made this far beyond the beam, so that a vertex is seldom expanded twice. */
#define EXPANSION_MARGIN 5.0f

static const token no_token = {-INFINITY, 0, 0};

static void enter(hmm_search *s, uint32_t to, token t) {
    vertex *v = &s->vertices.at[to];
    if (v->slot != NONE) {
        token *waiting = &s->active.at[v->slot].tokens[0];
        if (t.score > waiting->score)
            *waiting = t;
        return;
    }
    s->is_wanted[v->model->states[0]] = 1;
    active_hmm h = {.model = v->model, .vertex = to, .next_phone = v->next_phone, .tokens[0] = t};
    for (size_t i = 1; i <= HMM_MAX_STATES; i++)
        h.tokens[i] = no_token;
    if (APPEND(s, s->active, h))
        v->slot = (uint32_t)s->active.count - 1;
}

static void follow_edges(hmm_search *s, uint32_t from, token t, float threshold) {
    float least_gate = threshold - t.score;
    float rest = s->vertices.at[from].rest;
    if (rest >= least_gate && rest > -INFINITY)
        hmm_expand(s, from, least_gate - EXPANSION_MARGIN);
    const vertex *v = &s->vertices.at[from];
    for (uint32_t i = 0; i < v->edge_count; i++) {
        const edge *e = &s->edges.at[v->first_edge + i];
        if (e->gate >= least_gate)
            enter(s, e->to, (token){t.score + e->weight, t.language + e->language, t.word_end});
    }
}

const char *hmm_start(hmm_search *s, tp_trellis *trellis) {
    for (size_t i = 0; i < s->active.count && !s->error; i++)
        s->vertices.at[s->active.at[i].vertex].slot = NONE;
    if (s->error) { /* the graph may be half made */
        s->vertices.count = s->edges.count = 0;
        hmm_map_clear(&s->vertex_numbers);
    }
    s->error = NULL;
    s->active.count = 0;
    memset(s->is_wanted, 0, s->acoustics.state_count);
    s->frame = 0;
    s->offset = 0;
    s->best = (token){0, 0, 0};
    s->in_filler = false;
    s->trellis = trellis;
    hmm_start_word_ends(s);
    uint32_t start = hmm_start_vertex(s);
    if (!s->error)
        follow_edges(s, start, s->best, -s->options.beam);
    return s->error;
}

size_t hmm_wanted(hmm_search *s, const uint32_t **states) {
    const unsigned char *is_wanted = s->is_wanted;
    size_t count = 0;
    for (uint32_t state = 0, limit = s->acoustics.state_count, *wanted = s->wanted; state < limit; state++) {
        wanted[count] = state;
        count += is_wanted[state];
    }
    s->counts.states += count;
    *states = s->wanted;
    return count;
}

/* score(i) = max(score(i) + stay(i), score(i - 1) + leave(i - 1)) + emission(i) - shift */
static void advance(active_hmm *h, const float *scores, float shift) {
    const hmm_model *m = h->model;
    float best = -INFINITY;
    for (uint32_t i = m->length; i-- > 0;) {
        float stays = h->tokens[i + 1].score + m->stay[i];
        float arrives = h->tokens[i].score + (i > 0 ? m->leave[i - 1] : 0);
        float score = (stays > arrives ? stays : arrives) + (scores[m->states[i]] - shift);
        h->tokens[i + 1] = h->tokens[i + (stays > arrives)];
        h->tokens[i + 1].score = score;
        best = score > best ? score : best;
    }
    h->tokens[0] = no_token;
    h->best = best;
}

static void note_best(hmm_search *s, const active_hmm *h) {
    for (uint32_t i = 1; i <= h->model->length; i++)
        if (h->tokens[i].score == h->best)
            s->best = h->tokens[i];
    s->in_filler = s->vertices.at[h->vertex].word == TP_WORD_FILLER;
}

/* Returns the beam, narrowed by a histogram of the scores if it would keep too many HMMs. */
static float frame_beam(const hmm_search *s) {
    enum { BINS = 256 };
    if (s->options.max_hmms == 0 || s->active.count <= s->options.max_hmms)
        return s->options.beam;
    size_t histogram[BINS + 1] = {0};
    float width = fminf(s->options.beam, 1000) / BINS;
    for (size_t i = 0; i < s->active.count; i++) {
        float bin = (s->best.score - s->active.at[i].best) / width;
        histogram[bin < BINS ? (size_t)bin : BINS]++;
    }
    for (size_t bin = 0, kept = 0; bin < BINS; bin++) {
        kept += histogram[bin];
        if (kept >= s->options.max_hmms)
            return (float)(bin + 1) * width;
    }
    return s->options.beam;
}

/* Asks for an HMM's states in the next frame, and lists the token that leaves it if that is above the threshold. */
static void keep(hmm_search *s, const active_hmm *h, float threshold) {
    hmm_model m = *h->model;
    for (uint32_t i = 0; i < HMM_MAX_STATES; i++)
        s->is_wanted[m.states[i < m.length ? i : 0]] = 1;
    if (s->phone_lookahead && h->next_phone != ANY_PHONE)
        threshold -= s->phone_lookahead[h->next_phone];
    departure d = {hmm_leaving(h), h->vertex, threshold};
    if (d.token.score > threshold) {
        PREFETCH(&s->vertices.at[d.vertex]);
        (void)APPEND(s, s->departures, d);
    }
}

/* Drops the HMMs below the threshold. */
static void prune(hmm_search *s, float threshold) {
    s->departures.count = 0;
    memset(s->is_wanted, 0, s->acoustics.state_count);
    for (size_t i = s->active.count; i-- > 0;) {
        active_hmm *h = &s->active.at[i];
        if (h->best > threshold) {
            keep(s, h, threshold);
            continue;
        }
        uint32_t dropped = h->vertex;
        *h = s->active.at[--s->active.count];
        s->vertices.at[h->vertex].slot = (uint32_t)i;
        s->vertices.at[dropped].slot = NONE;
    }
}

const char *hmm_step(hmm_search *s, const float *scores) {
    if (s->error)
        return s->error;
    s->frame++;
    s->counts.frames++;
    s->counts.hmms += s->active.count;
    float shift = s->best.score;
    float best = -INFINITY;
    const active_hmm *leader = NULL;
    for (size_t i = 0; i < s->active.count; i++) {
        active_hmm *h = &s->active.at[i];
        advance(h, scores, shift);
        if (h->best > best) {
            best = h->best;
            leader = h;
        }
    }
    if (!leader)
        return s->error = "no path is left: the scores or the grammar rule out all that the beam kept";
    s->offset += shift;
    note_best(s, leader);

    prune(s, best - frame_beam(s));
    for (size_t i = 0; i < s->departures.count; i++) {
        departure d = s->departures.at[i];
        const vertex *v = &s->vertices.at[d.vertex];
        if (i + 2 < s->departures.count && s->edges.at)
            PREFETCH(s->edges.at + s->vertices.at[s->departures.at[i + 2].vertex].first_edge);
        if (v->word == INSIDE_WORD || (d.token.score > best - s->options.word_beam && hmm_end_word(s, v, &d.token)))
            follow_edges(s, d.vertex, d.token, d.threshold);
    }
    hmm_collect_word_ends(s);
    hmm_bound_graph(s);
    return s->error;
}
