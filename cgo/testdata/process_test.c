/* What a host process does to a library: threads, fork, long runs, and a file that shrinks. */
#define _POSIX_C_SOURCE 200809L
#include <dirent.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { THREADS = 8, ROUNDS = 10000 };

static tp_model *model;
static tp_lattice *lattice;

static double walk(void) {
    tp_state state;
    double total = 0;
    tp_ngram_begin(model, &state);
    for (uint32_t i = 0; i < 20000; i++)
        total += tp_ngram_score(model, &state, 3 + i * i % (tp_word_count(model) - 3), &state);

    tp_scorer *scorer;
    tp_history history;
    tp_arc arcs[64];
    CHECK_OK(tp_scorer_new(model, NULL, &scorer));
    tp_scorer_begin(scorer, &history);
    for (tp_word word = 3; word < tp_word_count(model); word++) {
        CHECK(tp_scorer_children(scorer, &history, NULL, arcs, 64) > 1);
        total += arcs[1].lookahead + tp_scorer_score(scorer, &history, word, &history);
    }
    tp_scorer_free(scorer);
    return total;
}

static double rescore_and_commit(tp_stream *stream) {
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, NULL, &result));
    CHECK_OK(tp_stream_commit_result(stream, result));
    double score = tp_result_path(result, 0)->score;
    tp_result_free(result);
    return score;
}

static void *work(void *out) {
    char name[64];
    tp_model *absent;
    tp_stream *stream;
    snprintf(name, sizeof name, "absent-%p", out);
    CHECK(tp_model_open(name, NULL, &absent) == TP_ERROR_FILE);
    CHECK_OK(tp_stream_new(model, &stream));
    double total = walk();
    for (int i = 0; i < 100; i++)
        total += rescore_and_commit(stream) + tp_word_id(model, "Sail");
    tp_stream_free(stream);
    CHECK(strstr(tp_last_error(), name)); /* no other thread's error took its place */
    *(double *)out = total;
    return NULL;
}

static void test_threads(void) {
    pthread_t threads[THREADS];
    double alone, together[THREADS];
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, &together[i]) == 0);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    work(&alone);
    for (int i = 0; i < THREADS; i++)
        CHECK(together[i] == alone);
}

static void test_fork(void) {
    double expected = walk();
    tp_word sail = tp_word_id(model, "sail");
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(60);
        tp_stream *stream;
        CHECK(walk() == expected && tp_word_id(model, "sail") == sail);
        CHECK_FAILS(tp_stream_new(model, &stream), TP_ERROR_FORKED, "tp_stream_new");
        tp_model_close(model);
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

struct usage {
    long descriptors, mappings, heap_bytes, resident_kb;
};

static struct usage measure(void) {
    struct usage usage = {0, 0, 0, 0};
    char line[4200];
    DIR *dir = opendir("/proc/self/fd");
    FILE *maps = fopen("/proc/self/maps", "r"), *status = fopen("/proc/self/status", "r");
    CHECK(dir && maps && status);
    while (readdir(dir))
        usage.descriptors++;
    while (fgets(line, sizeof line, maps))
        usage.mappings += strstr(line, ".tpm") != NULL;
    while (fgets(line, sizeof line, status))
        sscanf(line, "RssAnon: %ld", &usage.resident_kb);
    CHECK(closedir(dir) == 0 && fclose(maps) == 0 && fclose(status) == 0);
#ifdef __GLIBC__
    usage.heap_bytes = (long)mallinfo2().uordblks;
#endif
    return usage;
}

static void test_leaks(const char *folder) {
    struct usage before = measure();
    for (int round = -1000; round < ROUNDS; round++) {
        if (round == 0) /* Go's heap has reached its working size */
            before = measure();
        tp_model *opened = open_model(folder, "model.tpm");
        tp_stream *stream;
        CHECK_OK(tp_stream_new(opened, &stream));
        tp_lattice_free(lattice);
        lattice = sample_lattice();
        rescore_and_commit(stream);
        tp_model_close(opened);
        tp_stream_free(stream);
    }
    struct usage after = measure();
    printf("%d rounds: C heap %+ld bytes, resident %+ld kB\n", ROUNDS, after.heap_bytes - before.heap_bytes,
           after.resident_kb - before.resident_kb);
    CHECK(after.descriptors == before.descriptors && after.mappings == before.mappings);
#ifndef __SANITIZE_ADDRESS__ /* which holds freed memory back, and looks for leaks itself */
    CHECK(after.heap_bytes - before.heap_bytes < 8 * ROUNDS);
    CHECK(after.resident_kb - before.resident_kb < 8 << 10);
#endif
}

/* Reading a mapped file past its new end is a fault, which in Go is a panic. */
static void test_panic(const char *folder) {
    char block[4096];
    FILE *from = fopen(path_in(folder, "model.tpm"), "rb"), *to = fopen(path_in(folder, "shrinking.tpm"), "wb");
    CHECK(from && to);
    for (size_t size; (size = fread(block, 1, sizeof block, from)) > 0;)
        CHECK(fwrite(block, 1, size, to) == size);
    CHECK(fclose(from) == 0 && fclose(to) == 0);

    tp_model *shrinking = open_model(folder, "shrinking.tpm");
    tp_stream *stream;
    tp_result *result;
    CHECK_OK(tp_stream_new(shrinking, &stream));
    CHECK(truncate(path_in(folder, "shrinking.tpm"), 0) == 0);
    CHECK_FAILS(tp_rescore(stream, lattice, NULL, &result), TP_ERROR_INTERNAL, "overwritten");
    tp_stream_free(stream);
    tp_model_close(shrinking);

    CHECK_OK(tp_stream_new(model, &stream)); /* the library goes on working */
    rescore_and_commit(stream);
    tp_stream_free(stream);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    model = open_model(argv[1], "model.tpm");
    lattice = sample_lattice();
    test_threads();
    test_fork();
    test_leaks(argv[1]);
    test_panic(argv[1]);
    tp_lattice_free(lattice);
    tp_model_close(model);
    return 0;
}
