/* twopass._ngram: the calls that are too short to go through cffi. It uses only Python 3.10's limited API. */
#ifndef TWOPASS_PYTHON_MODULE_H
#define TWOPASS_PYTHON_MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <twopass.h>

typedef struct State {
    PyObject_HEAD
    tp_state state;
} State;

typedef struct FullScore {
    PyObject_HEAD
    float log_prob;
    int ngram_length;
    char oov;
} FullScore;

extern PyType_Spec state_spec, full_score_spec, scorer_spec;
extern PyTypeObject *state_type, *full_score_type;

#endif
