#include "variants.h"

#include <stdlib.h>

#include "error.h"
#include "farm.h"
#include "unicode.h"

/* What one form stands for. Each word is TPI_ABSENT until it is set. */
typedef struct variant {
    uint64_t hash;     /* of the form, with its lowest bit set; 0 in an empty slot */
    tp_word canonical; /* the first word that has this canonical form */
    tp_word folded;    /* the word that has this lower-case form, or TP_WORD_UNKNOWN if that is ambiguous */
} variant;

/* Open addressing. A form is known by its hash alone: two of 16 million share one in 1 vocabulary of 70,000. */
struct tpi_variants {
    size_t used, mask;
    variant slots[];
};

static uint64_t hash_of(tpi_spelling form) { return tpi_fingerprint(form.text, form.length) | 1; }

/* Returns the slot that has the hash, or the empty one where it belongs. */
static variant *slot_of(tpi_variants *index, uint64_t hash) {
    size_t at = (hash >> 1) & index->mask;
    while (index->slots[at].hash != 0 && index->slots[at].hash != hash)
        at = (at + 1) & index->mask;
    return &index->slots[at];
}

/* Frees an index, which may be NULL, and returns one of twice its size or NULL. */
static tpi_variants *grow(tpi_variants *old) {
    size_t size = old ? 2 * (old->mask + 1) : 16;
    tpi_variants *index = calloc(1, sizeof *index + size * sizeof *index->slots);
    if (index) {
        index->mask = size - 1;
        index->used = old ? old->used : 0;
        for (size_t i = 0; old && i <= old->mask; i++)
            if (old->slots[i].hash != 0)
                *slot_of(index, old->slots[i].hash) = old->slots[i];
    }
    free(old);
    return index;
}

static variant *add(tpi_variants *index, tpi_spelling form) {
    uint64_t hash = hash_of(form);
    variant *slot = slot_of(index, hash);
    if (slot->hash == 0) {
        *slot = (variant){hash, TPI_ABSENT, TPI_ABSENT};
        index->used++;
    }
    return slot;
}

static bool same(tpi_spelling a, tpi_spelling b) {
    return a.length == b.length && (a.text == b.text || memcmp(a.text, b.text, a.length) == 0);
}

/* Returns false if there is no memory. */
static bool add_word(tpi_variants *index, const tpi_vocabulary *v, tp_word word) {
    tpi_spelling listed = tpi_vocabulary_spelling(v, word);
    tpi_forms forms;
    if (!tpi_forms_of(listed, v->casing, &forms))
        return false;
    if (!same(forms.canonical, listed)) {
        variant *slot = add(index, forms.canonical);
        if (slot->canonical == TPI_ABSENT)
            slot->canonical = word;
    }
    if (!same(forms.folded, listed)) {
        variant *slot = add(index, forms.folded);
        bool ambiguous = slot->folded != TPI_ABSENT || tpi_vocabulary_find(v, forms.folded) != TPI_ABSENT;
        slot->folded = ambiguous ? TP_WORD_UNKNOWN : word;
    }
    free(forms.heap);
    return true;
}

static tpi_variants *make_index(const tpi_vocabulary *v) {
    tpi_variants *index = grow(NULL);
    for (tp_word word = 0; index && word < v->size; word++) {
        if (!add_word(index, v, word)) {
            free(index);
            return NULL;
        }
        if (2 * index->used > index->mask)
            index = grow(index);
    }
    return index;
}

static tpi_variants *shared_index(const tpi_vocabulary *v, tpi_variants **shared) {
    tpi_variants *index = __atomic_load_n(shared, __ATOMIC_ACQUIRE);
    if (index)
        return index;
    tpi_variants *made = make_index(v);
    if (__atomic_compare_exchange_n(shared, &index, made, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        return made;
    free(made);
    return index;
}

static variant look_up(tpi_variants *index, tpi_spelling form) {
    const variant *slot = index->used > 0 ? slot_of(index, hash_of(form)) : NULL;
    return slot && slot->hash != 0 ? *slot : (variant){0, TPI_ABSENT, TPI_ABSENT};
}

static tp_word match_forms(const tpi_vocabulary *v, tpi_variants *index, tpi_spelling given, tpi_forms *forms) {
    tp_word word = same(forms->canonical, given) ? TPI_ABSENT : tpi_vocabulary_find(v, forms->canonical);
    if (word == TPI_ABSENT)
        word = look_up(index, forms->canonical).canonical;
    if (word == TPI_ABSENT)
        word = look_up(index, forms->folded).folded;
    if (word == TPI_ABSENT && !same(forms->folded, forms->canonical))
        word = tpi_vocabulary_find(v, forms->folded);
    if (word == TPI_ABSENT && tpi_plain_sigmas(forms)) /* as in text that was put in lower case letter by letter */
        word = tpi_vocabulary_find(v, forms->folded);
    return word;
}

tp_word tpi_match_variant(const tpi_vocabulary *v, tpi_variants **shared, tpi_spelling spelling) {
    tpi_variants *index = shared_index(v, shared);
    tpi_forms forms;
    if (!index || !tpi_forms_of(spelling, v->casing, &forms)) {
        tpi_fail(TP_ERROR_MEMORY, "there is no memory to look for a word's other spellings");
        return TP_WORD_UNKNOWN;
    }
    tp_word word = match_forms(v, index, spelling, &forms);
    free(forms.heap);
    return word == TPI_ABSENT ? TP_WORD_UNKNOWN : word;
}
