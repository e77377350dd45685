#include "language.h"

#include <string.h>

static tpi_casing casing_of_code(const char *code, const char *end) {
    static const struct {
        char base[4];
        tpi_casing casing;
    } known[] = {{"", TPI_NO_LANGUAGE}, {"tr", TPI_TURKIC},     {"tur", TPI_TURKIC},    {"az", TPI_TURKIC},
                 {"aze", TPI_TURKIC},   {"lt", TPI_LITHUANIAN}, {"lit", TPI_LITHUANIAN}};
    char base[4] = {0};
    for (size_t i = 0; i < sizeof base && code + i < end && (code[i] | 0x20) >= 'a' && (code[i] | 0x20) <= 'z'; i++)
        base[i] = code[i] | 0x20;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (memcmp(base, known[i].base, sizeof base) == 0)
            return known[i].casing;
    return TPI_OTHER_LANGUAGE;
}

tpi_casing tpi_casing_of(const char *language, tpi_image recipe) {
    static const char key[] = "\nlanguage = "; /* and then a quotation mark, as twopass writes its TOML */
    if (language[0])
        return casing_of_code(language, language + strlen(language));
    const char *text = (const char *)recipe.data;
    /* The key stands before the first table. A table may have one of the same name. */
    for (size_t at = 0; at + sizeof key <= recipe.size && memcmp(text + at, "\n[", 2) != 0; at++)
        if (text[at] == '\n' && memcmp(text + at, key, strlen(key)) == 0)
            return casing_of_code(text + at + sizeof key, text + recipe.size);
    return TPI_NO_LANGUAGE;
}
