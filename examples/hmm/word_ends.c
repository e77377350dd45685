/* The paths' past: a word end for each token that leaves a word or a filler.
 *
 * Nearly all of them lead nowhere. So they wait for a while, and the trellis gets only those on a path that comes
 * within trellis_beam of one that survives. Such a path may change from one word end to another at the same
 * boundary: the same frame, with the same phones on both sides, so that its acoustic score stays exact. */
#include "internal.h"

enum { COLLECT_EVERY = 50, WAIT = 30 }; /* frames */
enum { AFTER_FILLER, BEFORE_FILLER, BETWEEN_WORDS };

void hmm_start_word_ends(hmm_search *s) {
    s->ends.count = 0;
    s->sent = s->oldest = 0;
    (void)APPEND(s, s->ends, ((word_end){.word = TP_WORD_FILLER, .previous = NONE, .context = AFTER_FILLER}));
}

static uint32_t context_after(const vertex *v) {
    if (v->next.arc.node == TP_ROOT)
        return v->word == TP_WORD_FILLER ? AFTER_FILLER : BEFORE_FILLER;
    return BETWEEN_WORDS + ((uint32_t)v->phone << 16 | v->next_phone);
}

/* Records that a token leaves a vertex's word, and starts its next word. */
bool hmm_end_word(hmm_search *s, const vertex *v, token *t) {
    word_end e = {.score = s->offset + t->score, .frame = s->frame, .word = v->word, .previous = t->word_end};
    e.context = context_after(v);
    e.acoustic = (float)(e.score - s->ends.at[e.previous].score - t->language);
    *t = (token){t->score, 0, (uint32_t)s->ends.count};
    return APPEND(s, s->ends, e);
}

/* Groups the word ends by boundary, and takes all to be on no path. */
static void find_boundaries(hmm_search *s) {
    word_end *ends = s->ends.at;
    for (size_t first = 0, limit; first < s->ends.count; first = limit) {
        hmm_map_clear(&s->boundaries);
        for (limit = first; limit < s->ends.count && ends[limit].frame == ends[first].frame; limit++) {
            uint32_t *number = hmm_map_find(s, &s->boundaries, hmm_mix(0, ends[limit].context));
            if (!number)
                return;
            if (*number == NONE)
                *number = (uint32_t)limit;
            word_end *e = &ends[limit];
            e->boundary = *number;
            e->loss = e->boundary_loss = INFINITY;
            e->boundary_score = e->score;
            if (e->score > ends[*number].boundary_score)
                ends[*number].boundary_score = e->score;
        }
    }
}

/* Notes that a path with this loss goes on from a word end. */
static void continue_from(hmm_search *s, uint32_t end, float loss) {
    word_end *e = &s->ends.at[end];
    word_end *boundary = &s->ends.at[e->boundary];
    e->loss = loss < e->loss ? loss : e->loss;
    boundary->boundary_loss = loss < boundary->boundary_loss ? loss : boundary->boundary_loss;
}

/* Carries the losses back in time, and leaves INFINITY in each word end that is not worth keeping:
 *
 *     loss(e) = min(loss of a word end that follows e, that of one that follows its boundary + best there - score(e))
 */
static void find_losses(hmm_search *s) {
    for (size_t i = s->ends.count; i-- > 1;) {
        word_end *e = &s->ends.at[i];
        const word_end *boundary = &s->ends.at[e->boundary];
        float detour = boundary->boundary_loss + (float)(boundary->boundary_score - e->score);
        if (s->trellis && e->frame > s->sent && detour < e->loss && detour <= s->options.trellis_beam)
            e->loss = detour;
        continue_from(s, e->previous, e->loss);
    }
}

/* Histories that differ give the same word end. Returns whether the batch has it, and keeps the better score. */
static bool merge_into_batch(hmm_search *s, tp_trellis_word w) {
    for (size_t i = s->batch.count; i-- > 0 && s->batch.at[i].end == w.end;) {
        tp_trellis_word *b = &s->batch.at[i];
        if (b->word == w.word && b->start == w.start && b->start_context == w.start_context &&
            b->end_context == w.end_context) {
            b->acoustic = fmax(b->acoustic, w.acoustic);
            return true;
        }
    }
    return false;
}

/* Gives the trellis the word ends up to a frame that are worth keeping. */
static void send(hmm_search *s, int64_t frame) {
    s->batch.count = 0;
    for (size_t i = 1; s->trellis && i < s->ends.count && s->ends.at[i].frame <= frame; i++) {
        const word_end *e = &s->ends.at[i], *before = &s->ends.at[e->previous];
        if (e->frame <= s->sent || e->loss == INFINITY)
            continue;
        tp_trellis_word w = {.word = e->word,
                             .previous = before->word,
                             .start_context = before->context,
                             .end_context = e->context,
                             .start = before->frame,
                             .end = e->frame,
                             .acoustic = e->acoustic};
        if (!merge_into_batch(s, w))
            (void)APPEND(s, s->batch, w);
    }
    s->sent = frame;
    s->counts.word_ends += s->batch.count;
    if (s->batch.count > 0 && tp_trellis_add_batch(s->trellis, s->scorer, s->batch.at, s->batch.count) != TP_OK)
        s->error = tp_last_error();
}

/* Renumbers a reference to a word end, from which a word is still to come. */
static void follow_move(hmm_search *s, uint32_t *end) {
    const word_end *e = &s->ends.at[*end];
    s->oldest = e->frame < s->oldest ? e->frame : s->oldest;
    *end = e->moved_to;
}

/* Frees the word ends that are not worth keeping. */
static void compact(hmm_search *s) {
    word_end *ends = s->ends.at;
    uint32_t kept = 1;
    s->oldest = s->frame;
    for (size_t i = 1; i < s->ends.count; i++) {
        if (ends[i].loss == INFINITY)
            continue;
        ends[i].moved_to = kept++;
        if (ends[i].frame > s->sent)
            follow_move(s, &ends[i].previous);
        else
            ends[i].previous = ends[ends[i].previous].moved_to;
    }
    follow_move(s, &s->best.word_end);
    for (size_t n = 0; n < s->active.count; n++)
        for (token *t = s->active.at[n].tokens; t <= s->active.at[n].tokens + HMM_MAX_STATES; t++)
            if (t->score > -INFINITY)
                follow_move(s, &t->word_end);
    for (size_t i = 1; i < s->ends.count; i++)
        if (ends[i].loss < INFINITY)
            ends[ends[i].moved_to] = ends[i];
    s->ends.count = kept;
}

void hmm_collect_word_ends(hmm_search *s) {
    if (s->frame % COLLECT_EVERY != 0)
        return;
    find_boundaries(s);
    if (s->error)
        return;
    for (size_t n = 0; n < s->active.count; n++)
        for (token *t = s->active.at[n].tokens; t <= s->active.at[n].tokens + HMM_MAX_STATES; t++)
            if (t->score > -INFINITY)
                continue_from(s, t->word_end, 0);
    find_losses(s);
    send(s, s->frame - WAIT);
    compact(s);
}

/* Ends each path that may end here with </s>, and makes the best of them the search's best. */
static void end_sentences(hmm_search *s) {
    float best = -INFINITY;
    for (size_t i = 0; i < s->active.count; i++) {
        const vertex *v = &s->vertices.at[s->active.at[i].vertex];
        token t = hmm_leaving(&s->active.at[i]);
        if (v->next.arc.node != TP_ROOT || t.score == -INFINITY)
            continue;
        tp_history after;
        float end = tp_scorer_score(s->scorer, &s->histories.at[v->history], TP_WORD_END, &after);
        t.language += s->options.lm_scale * LN_10 * end;
        t.score += s->options.lm_scale * LN_10 * end;
        if (t.score > -INFINITY && hmm_end_word(s, v, &t) && t.score > best) {
            best = t.score;
            s->best = t;
        }
    }
}

const char *hmm_finish(hmm_search *s) {
    if (s->error)
        return s->error;
    while (s->ends.count > 1 && s->ends.at[s->ends.count - 1].frame == s->frame)
        s->ends.count--; /* these have not paid for </s> */
    size_t first_final = s->ends.count;
    end_sentences(s);
    find_boundaries(s);
    if (s->error)
        return s->error;
    continue_from(s, s->best.word_end, 0);
    for (size_t i = first_final; i < s->ends.count; i++) {
        float loss = (float)(s->offset + s->best.score - s->ends.at[i].score);
        if (loss <= s->options.trellis_beam)
            s->ends.at[i].loss = fmaxf(loss, 0);
    }
    find_losses(s);
    send(s, s->frame);
    return s->error;
}

size_t hmm_best(hmm_search *s, const hmm_word **words, double *score) {
    s->path.count = 0;
    for (uint32_t i = s->best.word_end; i != 0; i = s->ends.at[i].previous) {
        const word_end *e = &s->ends.at[i];
        (void)APPEND(s, s->path, ((hmm_word){e->word, s->ends.at[e->previous].frame, e->frame}));
    }
    for (size_t i = 0; i < s->path.count / 2; i++) {
        hmm_word last = s->path.at[s->path.count - 1 - i];
        s->path.at[s->path.count - 1 - i] = s->path.at[i];
        s->path.at[i] = last;
    }
    if (score)
        *score = s->offset + s->best.score;
    *words = s->path.at;
    return s->path.count;
}

int64_t hmm_oldest_frame(const hmm_search *s) { return s->oldest; }

int64_t hmm_pause(const hmm_search *s) {
    uint32_t i = s->in_filler ? s->best.word_end : 0;
    while (i != 0 && s->ends.at[i].word == TP_WORD_FILLER)
        i = s->ends.at[i].previous;
    return i == 0 ? 0 : s->frame - s->ends.at[i].frame;
}
