/* One frame of the search: advance the active HMMs, prune them, and pass on the tokens that leave them. */
#include <string.h>

#include "internal.h"

/* Edges are made this far beyond the beam, so that a vertex is seldom expanded twice. */
#define EXPANSION_MARGIN 5.0f

static const token no_token = {-INFINITY, 0, 0};

static void enter(hmm_search *s, uint32_t to, token t, float threshold) {
    if (s->slots.at[to] != NONE) {
        token *waiting = &s->active.at[s->slots.at[to]].tokens[0];
        if (t.score > waiting->score)
            *waiting = t;
        return;
    }
    const vertex *v = &s->vertices.at[to];
    if (!v->model) {
        (void)APPEND(s, s->departures, ((departure){t, to, threshold}));
        return;
    }
    s->is_wanted[v->model->states[0]] = 1;
    active_hmm h = {.model = v->model, .vertex = to, .next_phone = v->next_phone, .tokens[0] = t};
    for (size_t i = 1; i <= HMM_MAX_STATES; i++)
        h.tokens[i] = no_token;
    if (APPEND(s, s->active, h))
        s->slots.at[to] = (uint32_t)s->active.count - 1;
}

static bool lacks_edges(const hmm_search *s, departure d) {
    float rest = s->vertices.at[d.vertex].rest;
    return rest >= d.threshold - d.token.score && rest > -INFINITY;
}

static void follow_edges(hmm_search *s, departure d) {
    token t = d.token;
    float least_gate = d.threshold - t.score;
    const vertex *v = &s->vertices.at[d.vertex];
    for (uint32_t i = 0; i < v->edge_count; i++) {
        const edge *e = &s->edges.at[v->first_edge + i];
        if (e->gate >= least_gate)
            enter(s, e->to, (token){t.score + e->weight, t.language + e->language, t.word_end}, d.threshold);
    }
}

/* Makes the edges that the departures from first on lack. The scorer is told of them all beforehand. */
static void grow_graph(hmm_search *s, size_t first) {
    const departure *limit = s->departures.at + s->departures.count;
    s->requests.count = 0;
    for (const departure *d = s->departures.at + first; d < limit; d++) {
        const vertex *v = &s->vertices.at[d->vertex];
        if (lacks_edges(s, *d))
            (void)APPEND(s, s->requests, ((tp_scorer_request){&s->histories.at[v->history], &v->next}));
        else if (v->edge_count > 0)
            PREFETCH(&s->edges.at[v->first_edge]);
    }
    tp_scorer_prefetch(s->scorer, s->requests.at, s->requests.count);
    for (const departure *d = s->departures.at + first; d < limit; d++)
        if (lacks_edges(s, *d))
            hmm_expand(s, d->vertex, d->threshold - d->token.score - EXPANSION_MARGIN);
    hmm_link_edges(s);
}

/* Passes on the tokens that are leaving, and then those that this has brought to a junction. */
static void depart(hmm_search *s) {
    for (size_t i = 0; i < s->departures.count && !s->error;) {
        grow_graph(s, i);
        for (size_t limit = s->departures.count; i < limit && !s->error; i++)
            follow_edges(s, s->departures.at[i]);
    }
    s->departures.count = 0;
}

const char *hmm_start(hmm_search *s, tp_trellis *trellis) {
    for (size_t i = 0; i < s->active.count && !s->error; i++)
        s->slots.at[s->active.at[i].vertex] = NONE;
    if (s->error) { /* the graph may be half made */
        s->vertices.count = s->slots.count = s->edges.count = 0;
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
    if (!s->error && APPEND(s, s->departures, ((departure){s->best, start, -s->options.beam})))
        depart(s);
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
    memset(s->is_wanted, 0, s->acoustics.state_count);
    for (size_t i = s->active.count; i-- > 0;) {
        active_hmm *h = &s->active.at[i];
        if (h->best > threshold) {
            keep(s, h, threshold);
            continue;
        }
        uint32_t dropped = h->vertex;
        *h = s->active.at[--s->active.count];
        s->slots.at[h->vertex] = (uint32_t)i;
        s->slots.at[dropped] = NONE;
    }
}

/* Records the word ends among the departures, and drops those below the threshold. */
static void end_words(hmm_search *s, float threshold) {
    size_t kept = 0;
    for (size_t i = 0; i < s->departures.count; i++) {
        departure d = s->departures.at[i];
        const vertex *v = &s->vertices.at[d.vertex];
        if (v->word == INSIDE_WORD || (d.token.score > threshold && hmm_end_word(s, v, &d.token)))
            s->departures.at[kept++] = d;
    }
    s->departures.count = kept;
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
    end_words(s, best - s->options.word_beam);
    depart(s);
    hmm_collect_word_ends(s);
    hmm_bound_graph(s);
    return s->error;
}
