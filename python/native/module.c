#include "module.h"

PyTypeObject *state_type, *full_score_type;

/* Returns the type, whose reference is never given back, or NULL. */
static PyTypeObject *add_type(PyObject *module, PyType_Spec *spec) {
    PyTypeObject *type = (PyTypeObject *)PyType_FromSpec(spec);
    return type && PyModule_AddType(module, type) == 0 ? type : NULL;
}

PyMODINIT_FUNC PyInit__ngram(void) {
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "twopass._ngram", .m_size = -1};
    PyObject *module = PyModule_Create(&definition);
    if (!module)
        return NULL;
    state_type = add_type(module, &state_spec);
    full_score_type = state_type ? add_type(module, &full_score_spec) : NULL;
    if (!full_score_type || !add_type(module, &scorer_spec))
        Py_CLEAR(module);
    return module;
}
