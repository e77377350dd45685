/* Scorer: an open model's n-gram calls, under the names that the kenlm module gives them. */
#include "module.h"

#include <stdbool.h>
#include <string.h>

/* The owner keeps the model open. The collector is not told of it, so no finalizer closes a model under a Scorer. */
typedef struct Scorer {
    PyObject_HEAD
    PyObject *owner;
    const tp_model *model;
} Scorer;

enum {
    LONG_TEXT = 1 << 14,   /* bytes from which on other threads run meanwhile */
    BATCH_TEXT = 1 << 23,  /* bytes between two looks for a signal */
    BATCH_COUNT = 1 << 14, /* and sentences */
};

/* ---- Arguments ---- */

/* Lays the arguments of a fast call out as names lists them. Those that were not given stay NULL. */
static bool bind(const char *const names[3], int required, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
                 PyObject *bound[3]) {
    if (count > 3) {
        PyErr_Format(PyExc_TypeError, "the method takes at most 3 arguments (%zd given)", count);
        return false;
    }
    for (int i = 0; i < 3; i++)
        bound[i] = i < count ? args[i] : NULL;
    for (Py_ssize_t k = 0; keywords && k < PyTuple_Size(keywords); k++) {
        PyObject *keyword = PyTuple_GetItem(keywords, k);
        int i = 0;
        while (i < 3 && PyUnicode_CompareWithASCIIString(keyword, names[i]) != 0)
            i++;
        if (i == 3 || bound[i]) {
            PyErr_Format(PyExc_TypeError, "unexpected or repeated argument %R", keyword);
            return false;
        }
        bound[i] = args[count + k];
    }
    for (int i = 0; i < required; i++) {
        if (!bound[i]) {
            PyErr_Format(PyExc_TypeError, "missing argument '%s'", names[i]);
            return false;
        }
    }
    return true;
}

static void *wrong_type(const char *wanted, PyObject *given) {
    return PyErr_Format(PyExc_TypeError, "expected %s, got %R", wanted, Py_TYPE(given));
}

/* Returns the UTF-8 of a str, or the content of a bytes. It lives as long as the object. */
static const char *text_of(PyObject *object, size_t *length) {
    Py_ssize_t size = 0;
    char *bytes = NULL;
    if (PyUnicode_CheckExact(object) || PyUnicode_Check(object))
        bytes = (char *)PyUnicode_AsUTF8AndSize(object, &size);
    else if (PyBytes_Check(object))
        PyBytes_AsStringAndSize(object, &bytes, &size);
    else
        PyErr_Format(PyExc_TypeError, "Cannot convert %R to string", Py_TYPE(object));
    *length = (size_t)size;
    return bytes;
}

static tp_state *state_of(PyObject *object) {
    return PyObject_TypeCheck(object, state_type) ? &((State *)object)->state : wrong_type("a State", object);
}

static bool is_open(const Scorer *self) {
    if (!self->model)
        PyErr_SetString(PyExc_ValueError, "the model has not been opened");
    return self->model != NULL;
}

/* ---- Sentences ---- */

static bool score_texts(Scorer *self, const char *const *texts, const size_t *lengths, size_t count, size_t size,
                        int bos, int eos, double *scores) {
    const tp_model *model = self->model;
    PyObject *owner = Py_NewRef(self->owner);
    PyThreadState *thread = size >= LONG_TEXT ? PyEval_SaveThread() : NULL;
    tp_status status = tp_ngram_score_sentences(model, texts, lengths, count, bos, eos, scores, NULL);
    if (thread)
        PyEval_RestoreThread(thread);
    Py_DECREF(owner);
    if (status != TP_OK)
        PyErr_NoMemory();
    return status == TP_OK;
}

static PyObject *score(Scorer *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords) {
    static const char *const names[] = {"sentence", "bos", "eos"};
    PyObject *given[3];
    if (!is_open(self) || !bind(names, 1, args, count, keywords, given))
        return NULL;
    int bos = given[1] ? PyObject_IsTrue(given[1]) : 1;
    int eos = given[2] && bos >= 0 ? PyObject_IsTrue(given[2]) : 1;
    size_t length;
    const char *text = bos < 0 || eos < 0 ? NULL : text_of(given[0], &length);
    double total;
    if (!text || !score_texts(self, &text, &length, 1, length, bos, eos, &total))
        return NULL;
    return PyFloat_FromDouble(total);
}

typedef struct batch {
    const char *texts[BATCH_COUNT];
    size_t lengths[BATCH_COUNT];
} batch;

static bool score_in_batches(Scorer *self, PyObject *sentences, int bos, int eos, batch *b, double *scores) {
    size_t total = (size_t)PyTuple_Size(sentences);
    for (size_t first = 0, count; first < total; first += count) {
        size_t size = 0;
        for (count = 0; count < BATCH_COUNT && first + count < total && size < BATCH_TEXT; count++) {
            b->texts[count] = text_of(PyTuple_GetItem(sentences, (Py_ssize_t)(first + count)), &b->lengths[count]);
            if (!b->texts[count])
                return false;
            size += b->lengths[count];
        }
        if (!score_texts(self, b->texts, b->lengths, count, size, bos, eos, scores + first) || PyErr_CheckSignals())
            return false;
    }
    return true;
}

/* The sentences are a tuple, which no other thread can change. */
static PyObject *score_batch(Scorer *self, PyObject *args) {
    PyObject *sentences;
    int bos, eos;
    if (!is_open(self) || !PyArg_ParseTuple(args, "O!pp", &PyTuple_Type, &sentences, &bos, &eos))
        return NULL;
    batch *b = PyMem_Malloc(sizeof *b);
    if (!b)
        return PyErr_NoMemory();
    PyObject *scores = PyByteArray_FromStringAndSize(NULL, PyTuple_Size(sentences) * (Py_ssize_t)sizeof(double));
    if (scores && !score_in_batches(self, sentences, bos, eos, b, (double *)PyByteArray_AsString(scores)))
        Py_CLEAR(scores);
    PyMem_Free(b);
    return scores;
}

/* ---- Words ---- */

typedef struct query {
    tp_state *in, *out;
    tp_word word;
} query;

static bool read_query(Scorer *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords, query *q) {
    static const char *const names[] = {"in_state", "word", "out_state"};
    PyObject *given[3];
    if (!is_open(self) || !bind(names, 3, args, count, keywords, given))
        return false;
    size_t length;
    q->in = state_of(given[0]);
    q->out = q->in ? state_of(given[2]) : NULL;
    const char *text = q->out ? text_of(given[1], &length) : NULL;
    if (text)
        q->word = tp_word_find(self->model, text, length);
    return text != NULL;
}

static PyObject *base_score(Scorer *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords) {
    query q;
    if (!read_query(self, args, count, keywords, &q))
        return NULL;
    return PyFloat_FromDouble(tp_ngram_score(self->model, q.in, q.word, q.out));
}

static PyObject *base_full_score(Scorer *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords) {
    query q;
    if (!read_query(self, args, count, keywords, &q))
        return NULL;
    FullScore *full = (FullScore *)PyType_GenericAlloc(full_score_type, 0);
    if (full) {
        full->oov = q.word == TP_WORD_UNKNOWN;
        full->ngram_length = tp_ngram_matched(self->model, q.in, q.word);
        full->log_prob = tp_ngram_score(self->model, q.in, q.word, q.out);
    }
    return (PyObject *)full;
}

static int contains(Scorer *self, PyObject *word) {
    size_t length;
    const char *text = is_open(self) ? text_of(word, &length) : NULL;
    return text ? tp_word_find(self->model, text, length) != TP_WORD_UNKNOWN : -1;
}

/* Returns the one argument of a call that writes a state. */
static tp_state *state_to_write(Scorer *self, PyObject *args, PyObject *keywords) {
    static char *names[] = {"state", NULL};
    State *given;
    if (!is_open(self) || !PyArg_ParseTupleAndKeywords(args, keywords, "O!", names, state_type, &given))
        return NULL;
    return &given->state;
}

static PyObject *begin_sentence_write(Scorer *self, PyObject *args, PyObject *keywords) {
    tp_state *state = state_to_write(self, args, keywords);
    if (!state)
        return NULL;
    tp_ngram_begin(self->model, state);
    Py_RETURN_NONE;
}

static PyObject *null_context_write(Scorer *self, PyObject *args, PyObject *keywords) {
    tp_state *state = state_to_write(self, args, keywords);
    if (!state)
        return NULL;
    memset(state, 0, sizeof *state);
    Py_RETURN_NONE;
}

/* ---- The type ---- */

static PyObject *attach(Scorer *self, PyObject *args) {
    PyObject *owner, *before = self->owner;
    unsigned long long address;
    if (!PyArg_ParseTuple(args, "OK", &owner, &address))
        return NULL;
    self->owner = Py_NewRef(owner);
    self->model = (const tp_model *)(uintptr_t)address;
    Py_XDECREF(before);
    Py_RETURN_NONE;
}

static void dealloc(Scorer *self) {
    PyTypeObject *type = Py_TYPE((PyObject *)self);
    Py_CLEAR(self->owner);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(self);
    Py_DECREF(type);
}

static PyObject *order(Scorer *self, void *closure) {
    return is_open(self) ? PyLong_FromLong(tp_ngram_order(self->model)) : NULL;
}

#define METHOD(function) (PyCFunction)(void (*)(void))(function)

static PyMethodDef methods[] = {
    {"score", METHOD(score), METH_FASTCALL | METH_KEYWORDS,
     "score($self, sentence, bos=True, eos=True)\n--\n\n"
     "Return the log10 probability of a sentence: after <s> if bos, and with </s> if eos."},
    {"BaseScore", METHOD(base_score), METH_FASTCALL | METH_KEYWORDS,
     "BaseScore($self, in_state, word, out_state)\n--\n\n"
     "Return log10 P(word | in_state), and set out_state to the state after the word."},
    {"BaseFullScore", METHOD(base_full_score), METH_FASTCALL | METH_KEYWORDS,
     "BaseFullScore($self, in_state, word, out_state)\n--\n\nDo as BaseScore does, but return a FullScoreReturn."},
    {"BeginSentenceWrite", METHOD(begin_sentence_write), METH_VARARGS | METH_KEYWORDS,
     "BeginSentenceWrite($self, state)\n--\n\nSet a state to the start of a sentence."},
    {"NullContextWrite", METHOD(null_context_write), METH_VARARGS | METH_KEYWORDS,
     "NullContextWrite($self, state)\n--\n\nSet a state to the empty history."},
    {"_score_batch", METHOD(score_batch), METH_VARARGS, NULL},
    {"_attach", METHOD(attach), METH_VARARGS, NULL},
    {0},
};

static PyGetSetDef properties[] = {
    {"order", (getter)order, NULL, "The length of the longest n-grams.", NULL},
    {0},
};

static PyType_Slot slots[] = {
    {Py_tp_dealloc, dealloc}, {Py_tp_methods, methods}, {Py_tp_getset, properties}, {Py_sq_contains, contains}, {0},
};

PyType_Spec scorer_spec = {"twopass._ngram.Scorer", sizeof(Scorer), 0,
                           Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_IMMUTABLETYPE, slots};
