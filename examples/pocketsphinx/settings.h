/* The command line of recognize. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include "twopass_search.h"

struct settings {
    const char *hmm, *dictionary, *lattices, *custom_words, *model;
    int own_loader, verbose;
    int twopass_search;
    twopass_search_options search;
    tp_rescore_options rescore;
    char **files; /* ends with NULL */
};

/* Exits after --help or a mistake. */
struct settings parse_flags(int argc, char **argv);

#endif
