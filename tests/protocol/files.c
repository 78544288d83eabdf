#include "tests/protocol/files.h"

char *file_of_hex(const char *name, const char *hex)
{
    g_autoptr(GByteArray) bytes = test_hex(hex);
    char *path = test_path(name);
    CHECK(g_file_set_contents_full(path, (const char *)bytes->data, bytes->len,
                                   G_FILE_SET_CONTENTS_CONSISTENT, 0644, NULL));
    return path;
}
