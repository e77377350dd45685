/* The library as a guest in a host's process: it leaves threads, signals and descriptors alone, and bears forks and
 * small stacks. Each test is a child of a process in which Go has not started. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

static const char *folder;

static void in_child(void (*test)(void)) {
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(120);
        test();
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(status == 0);
}

static int count_entries(const char *path) {
    int count = 0;
    DIR *dir = opendir(path);
    CHECK(dir);
    for (struct dirent *entry; (entry = readdir(dir));)
        count += entry->d_name[0] != '.';
    closedir(dir);
    return count;
}

static int thread_count(void) { return count_entries("/proc/self/task"); }

static void first_pass(const tp_model *model) {
    enum { MANY = 300 };
    static tp_state states[MANY];
    static tp_word words[MANY];
    static float scores[MANY];
    static tp_arc arcs[64];
    CHECK(tp_word_id(model, "SAIL") == tp_word_find(model, "sail", 4) && tp_word_id(model, "sail") != TP_WORD_UNKNOWN);
    CHECK(tp_word_id(model, "Ze\xcc\x80" "bre\xe2\x80\x99s") == TP_WORD_UNKNOWN);
    CHECK_OK(tp_ngram_score_batch(model, states, words, MANY, states, scores));
    CHECK_OK(tp_ngram_score_sequence(model, states, words, MANY, scores));
    const char *sentence = "the crew raised the sail";
    size_t length = strlen(sentence);
    double score;
    CHECK_OK(tp_ngram_score_sentences(model, &sentence, &length, 1, 1, 1, &score, NULL));

    tp_scorer *scorer;
    tp_history history;
    tp_scorer_options wrong = TP_SCORER_OPTIONS_INIT;
    wrong.pair_penalty = -1e30f;
    CHECK_FAILS(tp_scorer_new(model, &wrong, &scorer), TP_ERROR_ARGUMENT, "-1e+30");
    CHECK_OK(tp_scorer_new_visual(model, NULL, &scorer));
    CHECK_OK(tp_scorer_set_custom_words(scorer, NULL));
    tp_scorer_begin(scorer, &history);
    CHECK(tp_scorer_children(scorer, &history, NULL, arcs, 64) > 1);
    tp_scorer_free(scorer);
}

static void second_pass(const tp_model *model) {
    tp_lattice *lattice = sample_lattice();
    tp_stream *stream;
    tp_result *result;
    CHECK_OK(tp_stream_new(model, &stream));
    CHECK_OK(tp_rescore(stream, lattice, NULL, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, "the crew raised the sail");
    tp_result_free(result);
    tp_stream_free(stream);
    tp_lattice_free(lattice);
}

static void both_passes(void) {
    tp_model *model = open_model(folder, "model.tpm");
    first_pass(model);
    second_pass(model);
    tp_model_close(model);
}

/* Makes enough garbage for Go to collect it, and to set the timer by which it gives memory back. */
static void churn(void) {
    for (int i = 0; i < 60; i++) {
        tp_model_close(open_model(folder, "model.arpa"));
        usleep(2000);
    }
}

static void test_no_go_for_the_first_pass(void) {
    static struct sigaction before[NSIG], after[NSIG];
    int descriptors = count_entries("/proc/self/fd");
    for (int signal = 1; signal < NSIG; signal++)
        sigaction(signal, NULL, &before[signal]);
    tp_model *model = open_model(folder, "model.tpm"), *absent;
    first_pass(model);
    CHECK_FAILS(tp_model_open("absent.tpm", NULL, &absent), TP_ERROR_FILE, "no such file");
    CHECK(thread_count() == 1 && count_entries("/proc/self/fd") == descriptors);
    for (int signal = 1; signal < NSIG; signal++) {
        sigaction(signal, NULL, &after[signal]);
        CHECK(after[signal].sa_handler == before[signal].sa_handler && after[signal].sa_flags == before[signal].sa_flags);
    }
    tp_model_close(model);
    CHECK(thread_count() == 1);
    in_child(both_passes);
    both_passes();
    CHECK(thread_count() > 1);
}

static void test_no_go_to_score_a_probing_file(void) {
    const char *sentence = "the crew raised the sail";
    size_t length = strlen(sentence);
    double want, got;
    tp_model *compiled = open_model(folder, "model.tpm"), *model = open_model(folder, "model.probing");
    CHECK_OK(tp_ngram_score_sentences(compiled, &sentence, &length, 1, 1, 1, &want, NULL));
    CHECK_OK(tp_ngram_score_sentences(model, &sentence, &length, 1, 1, 1, &got, NULL));
    CHECK(got > want - 1e-4 && got < want + 1e-4);
    CHECK_TEXT(tp_word_spelling(model, tp_word_id(model, "SAIL")), "sail");
    CHECK(thread_count() == 1);
    second_pass(model);
    tp_model_close(model);
    tp_model_close(compiled);
}

/* A thread that did not block the signal would be killed by it, or would discard it. */
static void take_signals(void) {
    const int signals[] = {SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGPIPE, SIGCHLD, SIGPROF, SIGRTMIN};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        sigset_t set, before;
        sigemptyset(&set);
        sigaddset(&set, signals[i]);
        CHECK(sigprocmask(SIG_BLOCK, &set, &before) == 0);
        int descriptor = signalfd(-1, &set, 0), taken;
        struct signalfd_siginfo info;
        CHECK(kill(getpid(), signals[i]) == 0 && usleep(5000) == 0);
        CHECK(read(descriptor, &info, sizeof info) == sizeof info && (int)info.ssi_signo == signals[i]);
        CHECK(kill(getpid(), signals[i]) == 0 && usleep(5000) == 0);
        CHECK(sigwait(&set, &taken) == 0 && taken == signals[i]);
        CHECK(close(descriptor) == 0 && sigprocmask(SIG_SETMASK, &before, NULL) == 0);
    }
}

static void test_signals_blocked_late(void) {
    take_signals();
    churn();
    take_signals();
}

static void test_signals_blocked_early(void) {
    sigset_t set, after;
    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGCHLD);
    CHECK(sigprocmask(SIG_BLOCK, &set, NULL) == 0 && kill(getpid(), SIGTERM) == 0);
    churn();
    CHECK(sigprocmask(SIG_BLOCK, NULL, &after) == 0);
    CHECK(sigismember(&after, SIGTERM) && sigismember(&after, SIGCHLD) && !sigismember(&after, SIGINT));
    int taken;
    CHECK(sigwait(&set, &taken) == 0 && taken == SIGTERM);
}

static volatile sig_atomic_t handled;
static void handle(int signal) { handled = gettid() == getpid() ? signal : -1; }

static void test_handlers(void) {
    CHECK(signal(SIGINT, handle) != SIG_ERR && signal(SIGPIPE, SIG_IGN) != SIG_ERR);
    churn();
    CHECK(signal(SIGHUP, handle) != SIG_ERR);
    CHECK(kill(getpid(), SIGINT) == 0 && handled == SIGINT);
    CHECK(kill(getpid(), SIGHUP) == 0 && handled == SIGHUP);
    int ends[2];
    CHECK(pipe(ends) == 0 && close(ends[0]) == 0 && write(ends[1], "", 1) < 0);
}

static void test_closed_descriptors(void) {
    churn();
    for (int descriptor = 3; descriptor < 1024; descriptor++)
        close(descriptor);
    int ends[4][2];
    for (int i = 0; i < 4; i++)
        CHECK(pipe2(ends[i], O_NONBLOCK) == 0);
    int descriptors = count_entries("/proc/self/fd");
    churn();
    char byte;
    for (int i = 0; i < 4; i++)
        CHECK(read(ends[i][0], &byte, 1) < 0); /* nothing was written to it */
    CHECK(count_entries("/proc/self/fd") == descriptors);
}

static void copy_file(const char *from, const char *to) {
    char block[4096];
    FILE *in = fopen(from, "rb"), *out = fopen(to, "wb");
    CHECK(in && out);
    for (size_t size; (size = fread(block, 1, sizeof block, in)) > 0;)
        CHECK(fwrite(block, 1, size, out) == size);
    CHECK(fclose(in) == 0 && fclose(out) == 0);
}

static void test_file_gone_before_go_starts(void) {
    char name[64];
    snprintf(name, sizeof name, "gone-%ld.tpm", (long)getpid());
    CHECK(chdir(folder) == 0);
    copy_file("model.tpm", name);
    tp_model *model = open_model(".", name);
    CHECK(unlink(name) == 0 && chdir("/") == 0 && clearenv() == 0);
    second_pass(model);
}

static char pipe_name[64];

static void *fill_pipe(void *unused) {
    usleep(50000);
    copy_file("model.tpm", pipe_name);
    return unused;
}

static void test_pipe(void) {
    pthread_t writer;
    snprintf(pipe_name, sizeof pipe_name, "pipe-%ld", (long)getpid());
    CHECK(chdir(folder) == 0 && mkfifo(pipe_name, 0600) == 0 && pthread_create(&writer, NULL, fill_pipe, NULL) == 0);
    tp_model *model = open_model(".", pipe_name);
    first_pass(model);
    second_pass(model);
    tp_model_close(model);
}

static tp_model *shared_model;

static void *use_go(void *unused) {
    second_pass(shared_model);
    return unused;
}

/* The child either has no trace of Go, or is refused. */
static void use_go_if_possible(void) {
    tp_stream *stream;
    first_pass(shared_model);
    tp_status status = tp_stream_new(shared_model, &stream);
    CHECK(status == TP_OK || status == TP_ERROR_FORKED);
    tp_model_close(open_model(folder, "model.tpm"));
    tp_model_close(shared_model);
}

static void refuse_go(void) {
    tp_model *model;
    CHECK_FAILS(tp_model_open(path_in(folder, "model.arpa"), NULL, &model), TP_ERROR_FORKED, "forked");
    use_go_if_possible();
}

static useconds_t fork_delay;

static void test_fork_while_go_starts(void) {
    pthread_t threads[3];
    shared_model = open_model(folder, "model.tpm");
    for (int i = 0; i < 3; i++)
        CHECK(pthread_create(&threads[i], NULL, use_go, NULL) == 0);
    usleep(fork_delay);
#ifndef __SANITIZE_ADDRESS__ /* whose malloc may be locked in the child */
    in_child(use_go_if_possible);
#endif
    for (int i = 0; i < 3; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    in_child(refuse_go);
}

static void add_many_word_ends(const tp_model *model) {
    enum { MANY = 600 };
    static tp_trellis_word words[MANY];
    tp_scorer *scorer;
    tp_stream *stream;
    tp_trellis *trellis;
    tp_result *result;
    for (int i = 0; i < MANY; i++)
        words[i] = (tp_trellis_word){3 + (tp_word)i % 20, TP_WORD_FILLER, 0, 0, i, i + 1, -1, 0};
    CHECK_OK(tp_scorer_new(model, NULL, &scorer));
    CHECK_OK(tp_stream_new(model, &stream));
    CHECK_OK(tp_trellis_new(stream, NULL, &trellis));
    CHECK_OK(tp_trellis_add_batch(trellis, scorer, words, MANY));
    CHECK_OK(tp_trellis_finish(trellis, &result));
    CHECK(tp_result_path(result, 0)->word_count == MANY);
}

static void *everything(void *unused) {
    tp_model *model = open_model(folder, "model.tpm");
    first_pass(open_model(folder, "compact.tpm"));
    first_pass(model);
    second_pass(model);
    add_many_word_ends(model);
    churn();
    return unused;
}

static void test_small_stack(void) {
#ifndef __SANITIZE_ADDRESS__ /* whose frames are larger */
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0);
    if (pthread_attr_setstacksize(&attributes, 16 << 10) != 0)
        return; /* the system has no thread that small */
    CHECK(pthread_create(&thread, &attributes, everything, NULL) == 0 && pthread_join(thread, NULL) == 0);
#endif
    (void)everything;
}

#define RUN(test) (fprintf(stderr, #test "\n"), in_child(test))

int main(int argc, char **argv) {
    CHECK(argc == 2);
    folder = argv[1];
    RUN(test_no_go_for_the_first_pass);
    RUN(test_no_go_to_score_a_probing_file);
    RUN(test_signals_blocked_late);
    RUN(test_signals_blocked_early);
    RUN(test_handlers);
    RUN(test_closed_descriptors);
    RUN(test_file_gone_before_go_starts);
    RUN(test_pipe);
    for (fork_delay = 0; fork_delay < 5000; fork_delay += 20 + fork_delay / 3)
        RUN(test_fork_while_go_starts);
    RUN(test_small_stack);
    return 0;
}
