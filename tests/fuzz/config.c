/* The configuration reader. */
#include "formats/config_file.h"
#include "fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    engine *e = engine_new((engine_options){0});
    source *from = source_from_memory("input", data, size);
    config_file file;
    problem why;
    if (!config_file_read(&file, from, e, &why)) {
        require(strncmp(why.message, "input:", 6) == 0, "an error names the file");
        require(engine_get_stats(e).plans == 0 && engine_get_stats(e).ues == 0,
                "a bad file changes nothing");
    }
    config_file_free(&file);
    source_close(from);
    engine_free(e);
    return 0;
}
