/* usage: plugin_host FOLDER MODEL
 * Loads ./libtwopass.so in a folder as Python would, leaves the folder, and prints how a call into Go fares. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <stdio.h>
#include <twopass.h>
#include <unistd.h>

#define FIND(name)                                                                                                     \
    __typeof__(name) *name##_;                                                                                         \
    *(void **)&name##_ = dlsym(library, #name)

int main(int argc, char **argv) {
    void *library = argc == 3 && chdir(argv[1]) == 0 ? dlopen("./libtwopass.so", RTLD_LAZY | RTLD_LOCAL) : NULL;
    if (!library || chdir("/") != 0)
        return 1;
    FIND(tp_model_open);
    FIND(tp_stream_new);
    FIND(tp_last_error);
    static tp_model *model;
    static tp_stream *stream;
    if (tp_model_open_(argv[2], NULL, &model) != TP_OK)
        return 1;
    tp_status status = tp_stream_new_(model, &stream);
    printf("%d %s", (int)status, tp_last_error_());
    return dlclose(library);
}
