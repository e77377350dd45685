/* A base phone has one codebook of Gaussians for each stream of features, and its senones differ in their weights:
 *
 *     score(senone) = sum over streams of ln sum over the codebook's TOP best Gaussians g of weight(senone, g) N(x; g)
 */
#include "codebooks.h"

#include <stdlib.h>
#include <string.h>

enum { STREAMS = 3, DIMENSIONS = 13, GAUSSIANS = 128, LANES = 8, TOP = 4 };

/* No Gaussian counts as further than this below the stream's best, in nats, so one odd frame cannot end a path. */
#define FLOOR 25.0f

/* Costs are ranked as integers, with this many steps a nat and the Gaussian's number in the low bits. */
#define STEPS 32.0f
#define MAX_COST 1e5f

#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

typedef float floats __attribute__((vector_size(4 * LANES), aligned(4)));

/* -ln N(x; g) = constant + sum over d of precision[d] (x[d] - mean[d])^2, for LANES Gaussians. */
typedef struct block {
    floats constant;
    struct {
        floats mean, precision;
    } at[DIMENSIONS];
} block;

typedef struct codebook {
    block blocks[STREAMS][GAUSSIANS / LANES];
} codebook;

/* A codebook's best Gaussians in this frame. */
typedef struct shortlist {
    int32_t ranks[STREAMS][TOP];
    float densities[STREAMS][TOP];      /* relative to the stream's best in all codebooks */
    const uint8_t *costs[STREAMS][TOP]; /* of their weights, by senone */
} shortlist;

struct codebooks {
    const struct sphinx_mixtures *mixtures;
    size_t count;
    codebook *books;
    shortlist *lists; /* by frame and codebook */
    float weights[256]; /* by cost */
};

static int has_known_shape(const struct sphinx_mixtures *m) {
    if (strcmp(*m->kind, "ptm") != 0 || m->clusters || m->gaussians->streams != STREAMS)
        return 0;
    for (int stream = 0; stream < STREAMS; stream++)
        if (m->gaussians->dimensions[stream] != DIMENSIONS)
            return 0;
    return m->gaussians->count == GAUSSIANS;
}

static void copy_gaussians(block *blocks, const struct sphinx_gaussians *from, size_t book, int stream, float nats) {
    for (int g = 0; g < GAUSSIANS; g++) {
        block *b = &blocks[g / LANES];
        b->constant[g % LANES] = -nats * from->constants[book][stream][g];
        for (int d = 0; d < DIMENSIONS; d++) {
            b->at[d].mean[g % LANES] = from->means[book][stream][g][d];
            b->at[d].precision[g % LANES] = nats * from->precisions[book][stream][g][d];
        }
    }
}

codebooks *codebooks_new(const struct sphinx_mixtures *mixtures, float cost_unit) {
    codebooks *c = has_known_shape(mixtures) ? calloc(1, sizeof *c) : NULL;
    if (!c)
        return NULL;
    c->mixtures = mixtures;
    c->count = (size_t)mixtures->gaussians->codebooks;
    c->books = aligned_alloc(sizeof(floats), c->count * sizeof *c->books);
    c->lists = calloc(CODEBOOK_FRAMES * c->count, sizeof *c->lists);
    if (!c->books || !c->lists) {
        codebooks_free(c);
        return NULL;
    }
    for (size_t i = 0; i < c->count; i++)
        for (int stream = 0; stream < STREAMS; stream++)
            copy_gaussians(c->books[i].blocks[stream], mixtures->gaussians, i, stream, cost_unit / SPHINX_COST_STEPS);
    for (int cost = 0; cost < 256; cost++)
        c->weights[cost] = expf(-cost_unit * (float)cost);
    return c;
}

void codebooks_free(codebooks *c) {
    if (!c)
        return;
    free(c->books);
    free(c->lists);
    free(c);
}

/* Gives the ranks of the best Gaussians, best first. The compiler vectorises the loops over all Gaussians. */
VECTORISED static void rank_gaussians(const block *blocks, const float *x, int32_t *top) {
    float costs[GAUSSIANS];
    for (int i = 0; i < GAUSSIANS / LANES; i++) {
        floats cost = blocks[i].constant;
#pragma GCC unroll 13
        for (int d = 0; d < DIMENSIONS; d++) {
            floats distance = x[d] - blocks[i].at[d].mean;
            cost += distance * distance * blocks[i].at[d].precision;
        }
        memcpy(costs + i * LANES, &cost, sizeof cost);
    }
    int32_t ranks[GAUSSIANS];
    for (int g = 0; g < GAUSSIANS; g++)
        costs[g] = costs[g] < MAX_COST ? costs[g] : MAX_COST;
    for (int g = 0; g < GAUSSIANS; g++)
        ranks[g] = (int32_t)(costs[g] * STEPS) * GAUSSIANS + g;
    uint32_t passed = (uint32_t)INT32_MIN; /* ranks below this wrap round to the largest distances */
    for (int k = 0; k < TOP; k++) {
        uint32_t least = UINT32_MAX;
        for (int g = 0; g < GAUSSIANS; g++)
            least = (uint32_t)ranks[g] - passed < least ? (uint32_t)ranks[g] - passed : least;
        top[k] = (int32_t)(passed + least);
        passed += least + 1;
    }
}

static void make_shortlists(const codebooks *c, shortlist *lists, int stream, const float *x) {
    int32_t best = INT32_MAX;
    for (size_t i = 0; i < c->count; i++) {
        int32_t *top = lists[i].ranks[stream];
        rank_gaussians(c->books[i].blocks[stream], x, top);
        best = top[0] < best ? top[0] : best;
    }
    for (shortlist *list = lists; list < lists + c->count; list++) {
        for (int k = 0; k < TOP; k++) {
            int32_t rank = list->ranks[stream][k];
            float cost = (float)(rank - best) / (STEPS * GAUSSIANS);
            list->densities[stream][k] = expf(cost < FLOOR ? -cost : -FLOOR);
            list->costs[stream][k] = c->mixtures->costs[stream][rank & (GAUSSIANS - 1)];
        }
    }
}

static shortlist *lists_of(const codebooks *c, int frame) {
    return c->lists + (size_t)(frame % CODEBOOK_FRAMES) * c->count;
}

void codebooks_hear(codebooks *c, int frame, float *const *features) {
    for (int stream = 0; stream < STREAMS; stream++)
        make_shortlists(c, lists_of(c, frame), stream, features[stream]);
}

void codebooks_score(const codebooks *c, int frame, const uint32_t *senones, size_t count, float *scores) {
    const shortlist *lists = lists_of(c, frame);
    for (size_t i = 0; i < count; i++) {
        uint32_t senone = senones[i];
        const shortlist *list = &lists[c->mixtures->codebook_of[senone]];
        float product = 1e30f; /* each sum is at least exp(-26 - FLOOR), so this stays in range */
#pragma GCC unroll 3
        for (int stream = 0; stream < STREAMS; stream++) {
            float sum = 0;
#pragma GCC unroll 8
            for (int k = 0; k < TOP; k++)
                sum += c->weights[list->costs[stream][k][senone]] * list->densities[stream][k];
            product *= sum;
        }
        scores[senone] = logf(product) - logf(1e30f);
    }
}
