/* The two value types of the kenlm module: State and FullScoreReturn. */
#include "module.h"

#include <string.h>
#include <structmember.h>

static int history_length(const tp_state *state) {
    int length = 0;
    while (length < TP_MAX_ORDER - 1 && state->opaque[length])
        length++;
    return length;
}

/* Shorter histories come first, as in KenLM. */
static PyObject *state_compare(PyObject *self, PyObject *other, int op) {
    if (!PyObject_TypeCheck(other, state_type))
        Py_RETURN_NOTIMPLEMENTED;
    const tp_state *a = &((State *)self)->state, *b = &((State *)other)->state;
    int order = history_length(a) - history_length(b);
    if (order == 0)
        order = memcmp(a, b, sizeof *a);
    Py_RETURN_RICHCOMPARE(order, 0, op);
}

static Py_hash_t state_hash(State *self) { return (Py_hash_t)((size_t)tp_state_hash(&self->state) >> 1); }

static PyObject *state_copy(State *self, PyObject *memo) {
    State *copy = (State *)PyType_GenericAlloc(state_type, 0);
    if (copy)
        copy->state = self->state;
    return (PyObject *)copy;
}

static PyMethodDef state_methods[] = {
    {"__copy__", (PyCFunction)state_copy, METH_NOARGS, NULL},
    {"__deepcopy__", (PyCFunction)state_copy, METH_O, NULL},
    {0},
};

static PyType_Slot state_slots[] = {
    {Py_tp_doc, "What a model remembers of a history; at first, nothing. It means nothing to another model."},
    {Py_tp_richcompare, state_compare},
    {Py_tp_hash, state_hash},
    {Py_tp_methods, state_methods},
    {0},
};

PyType_Spec state_spec = {"twopass.kenlm.State", sizeof(State), 0,
                          Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_IMMUTABLETYPE, state_slots};

static int full_score_init(FullScore *self, PyObject *args, PyObject *keywords) {
    static char *names[] = {"log_prob", "ngram_length", "oov", NULL};
    int oov;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "fip", names, &self->log_prob, &self->ngram_length, &oov))
        return -1;
    self->oov = (char)oov;
    return 0;
}

static PyObject *full_score_repr(FullScore *self) {
    PyObject *fields = Py_BuildValue("fiO", self->log_prob, self->ngram_length, self->oov ? Py_True : Py_False);
    PyObject *text = fields ? PyUnicode_FromFormat("FullScoreReturn%R", fields) : NULL;
    Py_XDECREF(fields);
    return text;
}

static PyMemberDef full_score_members[] = {
    {"log_prob", T_FLOAT, offsetof(FullScore, log_prob), READONLY, "The word's log10 probability."},
    {"ngram_length", T_INT, offsetof(FullScore, ngram_length), READONLY, "The length of the n-gram that matched."},
    {"oov", T_BOOL, offsetof(FullScore, oov), READONLY, "Whether the model lacks the word."},
    {0},
};

static PyType_Slot full_score_slots[] = {
    {Py_tp_doc, "FullScoreReturn(log_prob, ngram_length, oov)\n--\n\nWhat BaseFullScore says of a word."},
    {Py_tp_init, full_score_init},
    {Py_tp_repr, full_score_repr},
    {Py_tp_members, full_score_members},
    {0},
};

PyType_Spec full_score_spec = {"twopass.kenlm.FullScoreReturn", sizeof(FullScore), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_IMMUTABLETYPE, full_score_slots};
