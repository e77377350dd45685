/* Opens damaged copies of each model and makes every kind of query. Answers may be wrong,
 * but nothing may crash, hang, panic or read outside an array.
 *
 * TWOPASS_MUTATIONS sets the number of copies of each model, and TWOPASS_SEED the first seed. */
#define _POSIX_C_SOURCE 200809L
#include <unistd.h>

#include "queries.h"
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

enum { MAX_ARRAYS = 1024, MAX_FILE = 16 << 20 };

/* An array of a flat image, as offsets in the file: its length and padding start at gap. */
struct array {
    size_t gap, start, size;
};

struct file {
    unsigned char bytes[MAX_FILE];
    size_t size, count;
    struct array arrays[MAX_ARRAYS];
};

static struct file whole, damaged;

static uint64_t number_at(const struct file *f, size_t at) {
    uint64_t number;
    memcpy(&number, f->bytes + at, sizeof number);
    return number;
}

/* Lists the arrays of the image from start to end, and of the images inside them. If the bytes
 * are no image, it lists nothing and returns 0. */
static int list_image(struct file *f, size_t start, size_t end) {
    size_t before = f->count, at = start;
    while (at < end && f->count < MAX_ARRAYS - 8) {
        size_t length_at = (at + 7) / 8 * 8, data = (length_at + 8 + 63) / 64 * 64;
        if (data > end || number_at(f, length_at) > end - data || (at == start && number_at(f, length_at) == 0))
            break;
        struct array a = {at, data, (size_t)number_at(f, length_at)};
        f->arrays[f->count++] = a;
        list_image(f, data, at = data + a.size);
    }
    if (at != end)
        f->count = before;
    return at == end;
}

static void list_arrays(struct file *f) {
    f->count = 0;
    for (size_t section = 1; section <= number_at(f, 8) >> 32; section++) {
        size_t start = (size_t)number_at(f, 64 * section + 40), size = (size_t)number_at(f, 64 * section + 48);
        if (!list_image(f, start, start + size) && f->count < MAX_ARRAYS)
            f->arrays[f->count++] = (struct array){start, start, size};
    }
}

/* Every array is as likely to be hit as any other, so that small headers get their share. */
static void mutate(void) {
    struct array a = whole.arrays[random_below(whole.count)];
    size_t at = a.start + random_below(a.size) / 4 * 4;
    if (random_below(10) == 0)
        at = (a.gap + 7) / 8 * 8;
    if (at + 4 > whole.size)
        return;
    uint32_t old = (uint32_t)(whole.bytes[at] | whole.bytes[at + 1] << 8) | (uint32_t)whole.bytes[at + 2] << 16;
    uint32_t values[] = {0, 1, old + 1, old - 1, old ^ 1u << random_below(32), random_below(300), random_below(UINT32_MAX),
                         UINT32_MAX, INT32_MAX, 0x80000000, 0x7F800000 /* infinity */, 0xFF800000};
    uint32_t value = values[random_below(sizeof values / sizeof *values)];
    size_t end = random_below(8) == 0 ? a.start + a.size : at + 4; /* sometimes the rest of the array */
    for (; at + 4 <= end; at += 4)
        memcpy(damaged.bytes + at, &value, 4);
}

/* Has ASan treat the bytes between the arrays of a mapped file as out of bounds. */
static char *fence_arrays(const char *name) {
    char line[4200];
    void *base = NULL;
    FILE *maps = fopen("/proc/self/maps", "r");
    while (maps && fgets(line, sizeof line, maps))
        if (strstr(line, name))
            sscanf(line, "%p", &base);
    CHECK(base && fclose(maps) == 0);
    list_arrays(&damaged);
    for (struct array *a = damaged.arrays; a < damaged.arrays + damaged.count; a++)
        ASAN_POISON_MEMORY_REGION((char *)base + a->gap, a->start - a->gap);
    return base;
}

static void query_second_pass(const tp_model *model, const tp_lattice *lattice) {
    static const char sentence[] = "les fille de la ferme chantait the crew raised the sale";
    char *text;
    CHECK(tp_word_visyllables(model, "sail", &text) != TP_ERROR_INTERNAL);
    tp_free(text);
    CHECK(tp_repair_homophones(model, sentence, &text) != TP_ERROR_INTERNAL);
    tp_free(text);

    tp_stream *stream;
    tp_result *result;
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.nbest = 2, options.confidences = 1;
    CHECK(tp_stream_new(model, &stream) != TP_ERROR_INTERNAL);
    CHECK(tp_stream_commit(stream, sentence, NULL, 0) != TP_ERROR_INTERNAL);
    CHECK(tp_rescore(stream, lattice, &options, &result) != TP_ERROR_INTERNAL);
    tp_result_free(result);
    tp_stream_free(stream);
}

/* Returns whether the damaged file opened. */
static int try_copy(const char *path, const tp_lattice *lattice, const tp_custom_words *custom) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(damaged.bytes, 1, damaged.size, file) == damaged.size && fclose(file) == 0);
    tp_model *model;
    tp_open_options verify = TP_OPEN_OPTIONS_INIT;
    verify.verify = 1;
    if (damaged.size != whole.size || memcmp(damaged.bytes, whole.bytes, whole.size) != 0)
        CHECK(tp_model_open(path, &verify, &model) == TP_ERROR_INPUT);
    tp_status status = tp_model_open(path, NULL, &model);
    CHECK(status != TP_ERROR_INTERNAL);
    if (status != TP_OK)
        return 0;
    char *base = fence_arrays(strrchr(path, '/'));
    query_first_pass(model, custom);
    query_second_pass(model, lattice);
    ASAN_UNPOISON_MEMORY_REGION(base, damaged.size);
    tp_model_close(model);
    return 1;
}

static long setting(const char *name, long otherwise) { return getenv(name) ? atol(getenv(name)) : otherwise; }

int main(int argc, char **argv) {
    static const char *const names[] = {"model.tpm", "compact.tpm", "french.tpm"};
    CHECK(argc == 2);
    tp_lattice *lattice = sample_lattice();
    tp_custom_words *custom;
    CHECK_OK(tp_custom_words_new(&custom));
    CHECK_OK(tp_custom_words_add_word(custom, "bale", "B EY L", -1));
    CHECK_OK(tp_custom_words_add_phrase(custom, "the sail", 1));

    long first = setting("TWOPASS_SEED", 0), copies = setting("TWOPASS_MUTATIONS", 300);
    for (size_t n = 0; n < sizeof names / sizeof *names; n++) {
        FILE *file = fopen(path_in(argv[1], names[n]), "rb");
        CHECK(file && (whole.size = fread(whole.bytes, 1, MAX_FILE, file)) < MAX_FILE && fclose(file) == 0);
        list_arrays(&whole);
        long opened = 0;
        for (long copy = first; copy < first + copies; copy++) {
            fprintf(stderr, "\r%s, seed %ld ", names[n], copy); /* the last one shown is the one that failed */
            alarm(60);
            seed = (uint64_t)copy * 0x9E3779B97F4A7C15u;
            memcpy(damaged.bytes, whole.bytes, whole.size);
            damaged.size = random_below(50) ? whole.size : random_below(whole.size);
            for (uint32_t count = 1 + random_below(4); count > 0; count--)
                mutate();
            opened += try_copy(path_in(argv[1], "damaged.tpm"), lattice, custom);
        }
        printf("%s: %zu arrays; %ld of %ld damaged copies opened\n", names[n], whole.count, opened, copies);
        CHECK(opened >= copies / 4);
    }
    tp_custom_words_free(custom);
    tp_lattice_free(lattice);
    return 0;
}
