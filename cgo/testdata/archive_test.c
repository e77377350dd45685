/* Kaldi's archives and G.fst. */
#include <stddef.h>
#include <stdint.h>

#include "check.h"

static const char *write_file(const char *folder, const char *name, const void *bytes, size_t size, const char *mode) {
    FILE *file = fopen(path_in(folder, name), mode);
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
    return path_in(folder, name);
}

#define WRITE(folder, name, text) write_file(folder, name, text, sizeof text - 1, "wb")

/* One state that is final, with loops for word 1 at cost 8 and word 2 at cost 0. */
static const char grammar_bytes[] = "\xd6\xfd\xb2\x7e\6\0\0\0vector\10\0\0\0standard\2\0\0\0\0\0\0\0"
                                    "\3\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                                    "\0\0\0\0\2\0\0\0\0\0\0\0"
                                    "\1\0\0\0\1\0\0\0\0\0\0\x41\0\0\0\0"
                                    "\2\0\0\0\2\0\0\0\0\0\0\0\0\0\0\0";

/* Writes lat.ark: two lattices, and half of a third. */
static void convert(const char *folder) {
    tp_archive *archive;
    tp_lattice *lattice;
    WRITE(folder, "words.txt", "<eps> 0\nsail 1\nsale 2\n");
    WRITE(folder, "lat.txt",
          "u1\n0 1 1 8,1,5_6\n0 1 2 100,0,7_8\n1\n\nu2\n0 1 1 108,0,5\n0 1 2 0,1,7\n1\n\nu3\n0 1 1 0,0,5\n1\n");
    CHECK_OK(tp_archive_open(path_in(folder, "lat.txt"), NULL, 0, NULL, &archive));
    for (int i = 0; i < 3; i++) {
        void *bytes;
        size_t size;
        CHECK_OK(tp_archive_next(archive, &lattice));
        CHECK_FAILS(tp_lattice_format(lattice, "htk", &bytes, &size), TP_ERROR_INPUT, "unknown lattice format");
        CHECK_OK(tp_lattice_format(lattice, "kaldi-binary", &bytes, &size));
        write_file(folder, "lat.ark", bytes, i < 2 ? size : size / 2, i ? "ab" : "wb");
        tp_free(bytes);
        tp_lattice_free(lattice);
    }
    CHECK(tp_archive_next(archive, &lattice) == TP_OK && !lattice);
    tp_archive_close(archive);
    CHECK_FAILS(tp_archive_next(archive, &lattice), TP_ERROR_ARGUMENT, "freed");
}

static void rescore_next(tp_archive *archive, tp_stream *stream, tp_rescore_options options, const char *want_id,
                         const char *want_text, const char *want_ids) {
    tp_lattice *lattice, *rescored;
    tp_result *result;
    char *id;
    void *text;
    size_t size;
    CHECK_OK(tp_archive_next(archive, &lattice));
    CHECK_OK(tp_lattice_id(lattice, &id));
    CHECK_TEXT(id, want_id);
    CHECK_OK(tp_rescore(stream, lattice, &options, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, want_text);
    CHECK_NEAR(tp_result_path(result, 0)->acoustic, -1);
    CHECK_OK(tp_result_lattice(result, &rescored));
    CHECK_OK(tp_lattice_format(rescored, "kaldi", &text, &size));
    CHECK(strstr(text, want_ids));
    tp_result_free(result);

    /* A host built before old_grammar existed has arbitrary bytes there. */
    options.size = offsetof(tp_rescore_options, old_grammar);
    options.old_grammar = (const tp_grammar *)(uintptr_t)-1;
    CHECK_OK(tp_rescore(stream, lattice, &options, &result));
    tp_result_free(result);
    tp_free(text);
    tp_free(id);
    tp_lattice_free(rescored);
    tp_lattice_free(lattice);
}

int main(int argc, char **argv) {
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    tp_model *model = open_model(argv[argc - 1], "model.tpm");
    tp_stream *stream;
    tp_archive *archive;
    tp_grammar *grammar;
    tp_lattice *lattice;
    convert(argv[1]);
    CHECK_FAILS(tp_grammar_read(path_in(argv[1], "lat.ark"), NULL, NULL, &grammar), TP_ERROR_INPUT, "Kaldi archive");
    CHECK_OK(tp_grammar_read(WRITE(argv[1], "G.fst", grammar_bytes), NULL, NULL, &grammar));
    options.old_grammar = grammar;
    options.keep_lattice = 1;
    CHECK_OK(tp_stream_new(model, &stream));
    CHECK_FAILS(tp_archive_open("absent.ark", NULL, 0, NULL, &archive), TP_ERROR_FILE, "absent.ark");
    CHECK_OK(tp_archive_open(path_in(argv[1], "lat.ark"), NULL, 0, NULL, &archive));
    rescore_next(archive, stream, options, "u1", "sail", ",1,5_6\n");
    rescore_next(archive, stream, options, "u2", "sale", ",1,7\n");
    CHECK_FAILS(tp_archive_next(archive, &lattice), TP_ERROR_INPUT, "utterance u3: byte");
    CHECK(tp_archive_next(archive, &lattice) == TP_OK && !lattice);
    tp_archive_close(archive);
    tp_grammar_free(grammar);
    tp_stream_free(stream);
    tp_model_close(model);
    return 0;
}
