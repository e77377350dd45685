#include "tpm.h"

#include <inttypes.h>
#include <stdlib.h>

#include "error.h"
#include "farm.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "model files are little-endian, and this machine is not"
#endif

enum { VERSION = 1, MAX_SECTIONS = 1024, ALIGNMENT = 64 };

#define MAGIC "\x89TPM\r\n\x1a\n"
#define REMEDY "; copy or build it again"
#define DAMAGED(format, ...) tpi_fail(TP_ERROR_INPUT, "the model file is damaged: " format REMEDY, ##__VA_ARGS__)

typedef struct header {
    char magic[8];
    uint32_t version, sections;
    uint64_t size;
    char zeros[32];
    uint64_t checksum; /* of the header, with this field zero, and the entries */
} header;

typedef struct entry {
    char name[40];
    uint64_t offset, size, checksum;
} entry;

bool tpi_is_tpm(tpi_image file) { return file.size >= strlen(MAGIC) && memcmp(file.data, MAGIC, strlen(MAGIC)) == 0; }

static size_t table_end(const header *h) { return sizeof *h + h->sections * sizeof(entry); }

static tp_status check_header(const header *h, size_t file_size) {
    if (h->version > VERSION)
        return tpi_fail(TP_ERROR_INPUT, "the model file has format version %" PRIu32
                        ", and this twopass reads up to version %d; use a newer twopass", h->version, VERSION);
    if (h->size > file_size)
        return tpi_fail(TP_ERROR_INPUT, "the model file is cut off: it has %zu of %" PRIu64 " bytes" REMEDY, file_size,
                        h->size);
    if (h->size < file_size)
        return DAMAGED("it has %zu bytes, and its header says %" PRIu64, file_size, h->size);
    if (h->version == 0 || h->sections > MAX_SECTIONS || table_end(h) > file_size)
        return DAMAGED("its header is wrong");
    return TP_OK;
}

static bool all_zero(const unsigned char *bytes, size_t size) {
    while (size > 0 && bytes[size - 1] == 0)
        size--;
    return size == 0;
}

static tp_status read_entries(tpi_image file, const header *h, bool verify, tpi_sections *sections) {
    const entry *entries = (const entry *)(h + 1);
    size_t end = table_end(h);
    for (const entry *e = entries; e < entries + h->sections; e++) {
        tpi_named_image *section = &sections->list[sections->count++];
        memcpy(section->name, e->name, sizeof e->name);
        size_t padding = -e->size % ALIGNMENT;
        if (e->offset != end || e->size > file.size - end || padding > file.size - end - e->size)
            return DAMAGED("section \"%s\" does not fit the file", section->name);
        tpi_image image = {file.data + end, (size_t)e->size};
        if (verify &&
            (tpi_fingerprint(image.data, image.size) != e->checksum || !all_zero(image.data + image.size, padding)))
            return DAMAGED("section \"%s\" fails its checksum", section->name);
        section->image = image;
        end += image.size + padding;
    }
    return end == file.size ? TP_OK : DAMAGED("the sections do not fill the file");
}

tp_status tpi_tpm_parse(tpi_image file, bool verify, tpi_sections *sections) {
    header h;
    if (file.size < sizeof h)
        return tpi_fail(TP_ERROR_INPUT, "the model file is cut off after %zu bytes" REMEDY, file.size);
    memcpy(&h, file.data, sizeof h);
    tp_status status = check_header(&h, file.size);
    if (status != TP_OK)
        return status;

    header *table = malloc(table_end(&h));
    *sections = (tpi_sections){calloc(h.sections + 1, sizeof *sections->list), 0};
    if (table && sections->list) {
        *table = h;
        table->checksum = 0;
        memcpy(table + 1, file.data + sizeof h, table_end(&h) - sizeof h);
        bool whole = tpi_fingerprint(table, table_end(&h)) == h.checksum;
        status = whole ? read_entries(file, table, verify, sections) : DAMAGED("its header fails its checksum");
    } else {
        status = tpi_fail(TP_ERROR_MEMORY, "there is no memory for the table of sections");
    }
    free(table);
    return status;
}

tpi_image tpi_section(const tpi_sections *sections, const char *name) {
    for (size_t i = 0; i < sections->count; i++)
        if (strcmp(sections->list[i].name, name) == 0)
            return sections->list[i].image;
    return (tpi_image){NULL, 0};
}
