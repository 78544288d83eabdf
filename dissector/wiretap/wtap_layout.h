/* The start of `struct wtap`, which a file reader must fill in. Wireshark declares it in wiretap/wtap-int.h,
 * Debian does not install that header, and each series lays it out anew. To add a series: compare with that
 * header, extend this file and ../CMakeLists.txt, and run the wiretap tests there. */
#pragma once

#include "dissector/compat.h"

#if WIRESHARK_VERSION_MAJOR == 4 && WIRESHARK_VERSION_MINOR == 0
typedef gboolean WtapBool;
enum { WTAP_POINTERS_BEFORE_COUNT = 2, WTAP_POINTERS_AFTER_COUNT = 2 };
#elif WIRESHARK_VERSION_MAJOR == 4 && WIRESHARK_VERSION_MINOR == 4
typedef bool WtapBool;
enum { WTAP_POINTERS_BEFORE_COUNT = 3, WTAP_POINTERS_AFTER_COUNT = 3 };
#else
#error "the layout of struct wtap is known only for Wireshark 4.0 and 4.4"
#endif

struct wtap {
    FILE_T fh;
    FILE_T random_fh; /* NULL if the file is read only once */
    WtapBool ispipe;
    int file_type_subtype;
    unsigned snapshot_length;
    void *unused_before_count[WTAP_POINTERS_BEFORE_COUNT];
    unsigned unused_count;
    void *unused_after_count[WTAP_POINTERS_AFTER_COUNT];
    char *pathname;
    void *priv; /* wtap_close() gives it to g_free() */
    void *unused_lua;
    WtapBool (*subtype_read)(wtap *file, wtap_rec *rec, Buffer *bytes, int *err, char **info, int64_t *place);
    WtapBool (*subtype_seek_read)(wtap *file, int64_t place, wtap_rec *rec, Buffer *bytes, int *err,
                                  char **info);
    void (*subtype_sequential_close)(wtap *file);
    void (*subtype_close)(wtap *file);
    int file_encap;
    int file_tsprec;
};

/* Describes the one interface that pcapng needs, from the fields above. */
void wtap_add_generated_idb(wtap *file);

/* From wiretap/file_wrappers.h, which needs another header that Debian does not install. */
int file_read(void *buffer, unsigned size, FILE_T file);
int64_t file_tell(FILE_T file);
int file_error(FILE_T file, char **info);
