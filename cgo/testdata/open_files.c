/* Opens each path on standard input, without and with verify, and prints the error or "opened". */
#include "check.h"

int main(void) {
    char path[4096];
    tp_open_options options = TP_OPEN_OPTIONS_INIT;
    while (scanf("%4095[^\n]\n", path) == 1) {
        for (options.verify = 0; options.verify <= 1; options.verify++) {
            tp_model *model;
            puts(tp_model_open(path, &options, &model) == TP_OK ? "opened" : tp_last_error());
            tp_model_close(model);
        }
    }
    return 0;
}
