#include "tests/support/test.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const char *file;
    const char *name;
    void (*function)(void);
} Test;

static GArray *tests;
static char *folder;

void test_register(const char *file, const char *name, void (*function)(void))
{
    if (!tests)
        tests = g_array_new(FALSE, FALSE, sizeof(Test));
    Test test = {strrchr(file, '/') + 1, name, function};
    g_array_append_val(tests, test);
}

void test_true(bool holds, const char *text, bool fatal, const char *file, unsigned line)
{
    CU_assertImplementation(holds, line, text, file, "", fatal);
}

void test_abort(const char *text, const char *file, unsigned line)
{
    test_true(false, text, true, file, line);
    abort();
}

void test_equal(int64_t actual, int64_t expected, const char *text, const char *file, unsigned line)
{
    g_autofree char *message = NULL;
    if (actual != expected)
        message = g_strdup_printf("%s is %" PRId64 " (0x%" PRIx64 "), expected %" PRId64 " (0x%" PRIx64 ")",
                                  text, actual, actual, expected, expected);
    test_true(!message, message ? message : text, false, file, line);
}

void test_text(const char *actual, const char *expected, bool whole, const char *file, unsigned line)
{
    bool holds = actual && (whole ? strcmp(actual, expected) == 0 : strstr(actual, expected) != NULL);
    g_autofree char *message = g_strdup_printf("got \"%s\", expected %s\"%s\"", actual ? actual : "(null)",
                                               whole ? "" : "it to contain ", expected);
    test_true(holds, message, false, file, line);
}

static char *to_hex(const uint8_t *bytes, size_t size)
{
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < size; i++)
        g_string_append_printf(text, "%s%02x", i && i % 4 == 0 ? " " : "", bytes[i]);
    return g_string_free(text, FALSE);
}

void test_bytes(const void *actual, size_t size, const char *hex, const char *file, unsigned line)
{
    g_autoptr(GByteArray) bytes = test_hex(hex);
    g_autofree char *got = to_hex(actual, size);
    g_autofree char *expected = to_hex(bytes->data, bytes->len);
    test_text(got, expected, true, file, line);
}

GByteArray *test_hex(const char *hex)
{
    GByteArray *bytes = g_byte_array_new();
    for (; *hex; hex++) {
        if (*hex == ' ')
            continue;
        if (!g_ascii_isxdigit(hex[0]) || !g_ascii_isxdigit(hex[1]))
            g_error("not hex: %s", hex);
        uint8_t byte = (uint8_t)(g_ascii_xdigit_value(hex[0]) * 16 + g_ascii_xdigit_value(hex[1]));
        g_byte_array_append(bytes, &byte, 1);
        hex++;
    }
    return bytes;
}

char *test_path(const char *name)
{
    if (!folder)
        folder = g_dir_make_tmp("isight-test-XXXXXX", NULL);
    return g_build_filename(folder, name, NULL);
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED, int type G_GNUC_UNUSED,
                        struct FTW *place G_GNUC_UNUSED)
{
    return remove(path);
}

/* Runs the tests whose file or name is the argument, or all of them. */
int main(int argc, char **argv)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (guint i = 0; i < tests->len; i++) {
        const Test *test = &g_array_index(tests, Test, i);
        if (argc > 1 && strcmp(argv[1], test->file) != 0 && strcmp(argv[1], test->name) != 0)
            continue;
        CU_pSuite suite = CU_get_suite(test->file);
        CU_add_test(suite ? suite : CU_add_suite(test->file, NULL, NULL), test->name, test->function);
    }
    CU_basic_run_tests();
    bool passed = CU_get_number_of_asserts() > 0 && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    if (folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return passed ? 0 : 1;
}
