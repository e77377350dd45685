/* What the C tests share. Each is a program whose argument is a folder with a copy of
 * examples/data, and the models that internal/testkit/testinstall builds from it. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <twopass.h>

#define CHECK(condition) check((condition) != 0, __FILE__, __LINE__, #condition)
#define CHECK_OK(call) CHECK((call) == TP_OK)
#define CHECK_NEAR(x, y) CHECK(fabs((double)(x) - (double)(y)) < 1e-4)
#define CHECK_TEXT(got, want) check_text(got, want, __FILE__, __LINE__)
/* The call fails with this status and a message that contains part. */
#define CHECK_FAILS(call, status, part) CHECK((call) == (status) && strstr(tp_last_error(), part))

static inline void check(int ok, const char *file, int line, const char *what) {
    if (!ok) {
        fprintf(stderr, "%s:%d: failed: %s (last error: %s)\n", file, line, what, tp_last_error());
        _Exit(1);
    }
}

static inline void check_text(const char *got, const char *want, const char *file, int line) {
    check(got && strcmp(got, want) == 0, file, line, got ? got : "the text is NULL");
}

/* Returns folder/name, in a buffer that the next call reuses. */
static inline const char *path_in(const char *folder, const char *name) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static inline tp_model *open_model(const char *folder, const char *name) {
    tp_model *model;
    CHECK_OK(tp_model_open(path_in(folder, name), NULL, &model));
    return model;
}

#ifndef CORE_ALONE
/* "the crew raised the sale|sail", where the wrong word sounds a little better. */
static inline tp_lattice *sample_lattice(void) {
    static const char *const words[] = {"<sil>", "the", "crew", "raised", "the", "sale"};
    tp_lattice *lattice;
    CHECK_OK(tp_lattice_new(&lattice));
    for (uint32_t node = 0; node <= 6; node++)
        CHECK_OK(tp_lattice_add_node(lattice, 0.5 * node, NULL));
    for (uint32_t node = 0; node < 6; node++)
        CHECK_OK(tp_lattice_add_arc(lattice, node, node + 1, words[node], -10, 0, 0));
    CHECK_OK(tp_lattice_add_arc(lattice, 5, 6, "sail", -11, 0, 0));
    return lattice;
}
#endif

#endif
