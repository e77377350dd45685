/* Normalization form C, as Unicode Standard Annex 15 defines it, and lower case, as Unicode's SpecialCasing does. */
#include "unicode.h"

#include <stdlib.h>
#include <string.h>

/* Code points from first to last. */
typedef struct range {
    uint32_t first, last;
    int32_t value;
} range;

/* A code point and the two, or the one and 0, that it is made of. */
typedef struct decomposition {
    uint32_t whole, first, second;
} decomposition;

#include "unicode_tables.h"

#define COUNT(table) (sizeof table / sizeof *table)

/* A byte that is not UTF-8 is carried as STRAY plus its value. */
enum { STRAY = 0x110000, REPLACEMENT = 0xFFFD, RIGHT_QUOTE = 0x2019, MODIFIER_APOSTROPHE = 0x2BC };

enum { SIGMA = 0x3A3, FINAL_SIGMA = 0x3C2, DOTTED_I = 0x130, DOTLESS_I = 0x131, DOT_ABOVE = 0x307, ABOVE = 230 };

/* The bits of a value in the table of letters. */
enum { CASED = 1, IGNORABLE = 2 };

/* Hangul syllables are made by arithmetic from a leading consonant, a vowel and perhaps a trailing consonant. */
enum { SYLLABLE = 0xAC00, LEAD = 0x1100, VOWEL = 0x1161, NO_TRAIL = 0x11A7, LEADS = 19, VOWELS = 21, TRAILS = 28 };

/* Reads the code point at *at, which is before end, and steps over it. */
static inline uint32_t decode(const char **at, const char *end) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)(*at)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    int more = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (bytes[0] < 0xC0 || bytes[0] > 0xF7 || more > end - *at)
        return STRAY + bytes[0];
    uint32_t c = bytes[0] & (0x3Fu >> more);
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return STRAY + bytes[0];
        c = c << 6 | (bytes[i] & 0x3F);
    }
    if (c < least[more] || c >= STRAY || (c >= 0xD800 && c <= 0xDFFF))
        return STRAY + bytes[0];
    *at += more;
    return c;
}

bool tpi_is_utf8(tpi_spelling text) {
    for (const char *at = text.text, *end = at + text.length; at < end;)
        if (decode(&at, end) >= STRAY)
            return false;
    return true;
}

/* Writes a code point and returns its end. */
static inline char *encode(char *out, uint32_t c) {
    if (c < 0x80 || c >= STRAY) {
        *out = (char)c;
        return out + 1;
    }
    int more = 1 + (c >= 0x800) + (c >= 0x10000);
    *out++ = (char)(0xFF80u >> more | c >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (c >> 6 * more & 0x3F));
    return out;
}

static inline const range *range_of(const range *table, size_t count, uint32_t c) {
    if (c < table->first)
        return NULL;
    for (; count > 1; count -= count / 2)
        table += table[count / 2].first <= c ? count / 2 : 0;
    return c <= table->last ? table : NULL;
}

static uint32_t lower(uint32_t c) {
    if (c < 0x80)
        return c - 'A' < 26 ? c + ('a' - 'A') : c;
    if (c >= STRAY)
        return REPLACEMENT;
    const range *r = range_of(capitals, COUNT(capitals), c);
    if (!r)
        return c;
    return r->value ? c + (uint32_t)r->value : c + ((c - r->first) % 2 == 0);
}

static int32_t combining_class(uint32_t c) {
    const range *r = range_of(unstable, COUNT(unstable), c);
    return r ? r->value : 0;
}

static int compare_whole(const void *c, const void *entry) {
    return (int)*(const uint32_t *)c - (int)((const decomposition *)entry)->whole;
}

static int compare_parts(const void *parts, const void *index) {
    const decomposition *a = parts, *b = &decompositions[*(const uint16_t *)index];
    return a->first != b->first ? (int)a->first - (int)b->first : (int)a->second - (int)b->second;
}

/* Appends the parts of a code point to count others, with marks in the order of their classes. */
static size_t decompose(uint32_t *points, size_t count, uint32_t c) {
    const decomposition *d = bsearch(&c, decompositions, COUNT(decompositions), sizeof *d, compare_whole);
    if (d) {
        count = decompose(points, count, d->first);
        return d->second ? decompose(points, count, d->second) : count;
    }
    enum { LONGEST_RUN = 32 }; /* of marks that is sorted; Go's norm gives up on one too */
    int32_t class = combining_class(c);
    size_t at = count;
    for (; class > 0 && at > 0 && count - at < LONGEST_RUN && combining_class(points[at - 1]) > class; at--)
        points[at] = points[at - 1];
    points[at] = c;
    return count + 1;
}

/* Returns the code point that two make, or 0. */
static uint32_t combine(uint32_t a, uint32_t b) {
    if (a - LEAD < LEADS && b - VOWEL < VOWELS)
        return SYLLABLE + ((a - LEAD) * VOWELS + b - VOWEL) * TRAILS;
    if (a - SYLLABLE < LEADS * VOWELS * TRAILS && (a - SYLLABLE) % TRAILS == 0 && b - NO_TRAIL - 1 < TRAILS - 1)
        return a + b - NO_TRAIL;
    decomposition parts = {0, a, b};
    const uint16_t *index = bsearch(&parts, compositions, COUNT(compositions), sizeof *index, compare_parts);
    return index ? decompositions[*index].whole : 0;
}

/* Joins each code point to the last one of class 0, unless one of class 0 or of its own class lies between. */
static size_t compose(uint32_t *points, size_t count) {
    size_t kept = 0, starter = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        int32_t class = combining_class(points[i]);
        bool reaches = starter != SIZE_MAX && (starter == kept - 1 || combining_class(points[kept - 1]) < class);
        uint32_t whole = reaches ? combine(points[starter], points[i]) : 0;
        if (whole) {
            points[starter] = whole;
            continue;
        }
        if (class == 0)
            starter = kept;
        points[kept++] = points[i];
    }
    return kept;
}

static bool is_apostrophe(uint32_t c) { return c == RIGHT_QUOTE || c == MODIFIER_APOSTROPHE; }

static tpi_spelling make_canonical(tpi_spelling word, uint32_t *points, char *out) {
    size_t count = 0;
    for (const char *at = word.text, *end = at + word.length; at < end;) {
        uint32_t c = decode(&at, end);
        count = decompose(points, count, is_apostrophe(c) ? '\'' : c);
    }
    count = compose(points, count);
    char *end = out;
    for (size_t i = 0; i < count; i++)
        end = encode(end, points[i]);
    return (tpi_spelling){out, (size_t)(end - out)};
}

static int32_t letter_kind(uint32_t c) {
    const range *r = range_of(letters, COUNT(letters), c);
    return r ? r->value : 0;
}

/* Returns whether a letter with case comes next, past marks, apostrophes and the like. */
static bool word_goes_on(const char *at, const char *end) {
    while (at < end) {
        int32_t kind = letter_kind(decode(&at, end));
        if (!(kind & IGNORABLE))
            return kind & CASED;
    }
    return false;
}

static bool accent_follows(const char *at, const char *end) {
    int32_t class = 1;
    while (at < end && class != 0 && class != ABOVE)
        class = combining_class(decode(&at, end));
    return class == ABOVE;
}

/* A Lithuanian i or j keeps its dot under an accent. */
static char *lower_lithuanian(char *out, uint32_t c, const char *rest, const char *end) {
    uint32_t parts[4];
    size_t count = decompose(parts, 0, c == DOTTED_I ? 'I' : c);
    if (parts[0] != 'I' && parts[0] != 'J')
        return encode(out, lower(c));
    out = encode(out, lower(parts[0]));
    if ((count > 1 && combining_class(parts[1]) == ABOVE) || accent_follows(rest, end))
        out = encode(out, DOT_ABOVE);
    for (size_t i = 1; i < count; i++)
        out = encode(out, parts[i]);
    return out;
}

static tpi_spelling lower_in_context(tpi_spelling word, tpi_casing casing, char *out) {
    char *next = out;
    bool in_word = false;
    for (const char *at = word.text, *end = at + word.length; at < end;) {
        uint32_t c = decode(&at, end);
        if (c == SIGMA && in_word && !word_goes_on(at, end))
            next = encode(next, FINAL_SIGMA);
        else if (c == 'I' && casing == TPI_TURKIC)
            next = encode(next, DOTLESS_I);
        else if (casing == TPI_LITHUANIAN && c < STRAY)
            next = lower_lithuanian(next, c, at, end);
        else
            next = encode(next, c < STRAY ? lower(c) : c);
        int32_t kind = letter_kind(c);
        in_word = kind & CASED || (in_word && kind & IGNORABLE);
    }
    return (tpi_spelling){out, (size_t)(next - out)};
}

/* Returns whether the lower case of a code point may depend on its neighbours or on the language. */
static bool is_contextual(uint32_t c, tpi_casing casing) {
    static const uint32_t others[] = {'I', 0x130, 'J', 0x12E, 0xCC, 0xCD, 0x128};
    for (size_t i = 0; casing != TPI_NO_LANGUAGE && i < COUNT(others); i++)
        if (c == others[i])
            return true;
    return c == SIGMA;
}

static tpi_spelling make_lower(tpi_spelling word, tpi_casing casing, uint32_t *points, char *out) {
    char *next = out;
    for (const char *at = word.text, *end = at + word.length; at < end;) {
        uint32_t c = decode(&at, end);
        if (is_contextual(c, casing))
            return make_canonical(lower_in_context(word, casing, out), points, out);
        next = encode(next, lower(c));
    }
    return (tpi_spelling){out, (size_t)(next - out)};
}

bool tpi_forms_of(tpi_spelling word, tpi_casing casing, tpi_forms *forms) {
    bool canonical = true, folded = true;
    for (const char *at = word.text, *end = at + word.length; at < end;) {
        uint32_t c = decode(&at, end);
        canonical &= !is_apostrophe(c) && !range_of(unstable, COUNT(unstable), c);
        folded &= lower(c) == c && c != FINAL_SIGMA;
    }
    forms->canonical = forms->folded = word;
    forms->heap = forms->lowered = NULL;
    if (canonical && folded)
        return true;

    /* A byte becomes at most two code points, and at most four bytes of each form. */
    enum { POINTS = 2, ROOM = POINTS + 2 };
    uint32_t *room = forms->room;
    if (word.length > COUNT(forms->room) / ROOM)
        room = forms->heap = calloc(word.length, ROOM * sizeof *room);
    if (!room)
        return false;
    if (!canonical)
        forms->canonical = make_canonical(word, room, (char *)(room + POINTS * word.length));
    forms->lowered = (char *)(room + (POINTS + 1) * word.length);
    forms->folded = make_lower(forms->canonical, casing, room, forms->lowered);
    return true;
}

bool tpi_plain_sigmas(tpi_forms *forms) {
    bool found = false;
    for (size_t i = 1; forms->lowered && i < forms->folded.length; i++) {
        if (memcmp(forms->lowered + i - 1, "\u03c2", 2) == 0) {
            forms->lowered[i]++;
            found = true;
        }
    }
    return found;
}
