#include "replay/output/diff/golden.h"

#include "tests/support/test.h"

/* Each line as "NUMBER:LINE|", or the error. */
static char *read_bytes(const char *bytes, size_t size)
{
    g_autofree char *path = test_path("read.golden");
    REQUIRE(g_file_set_contents(path, bytes, (gssize)size, NULL));
    g_autoptr(GError) error = NULL;
    g_autoptr(FwInput) input = fw_input_open(path, NULL);
    if (!golden_recognise(input))
        return g_strdup("not a golden");
    DetailSet held;
    g_autoptr(Story) story = golden_read(input, (DetailSet){.has[DETAIL_LENGTHS] = true}, &held, &error);
    if (!story)
        return g_strdup(error->message);
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < story->lines->len; i++) {
        g_string_append_printf(text, "%u:", (unsigned)story_line(story, i)->place);
        story_line_format(story_line(story, i), text);
        g_string_append_c(text, '|');
    }
    return g_string_free(text, false);
}

static void check_reads(const char *file, const char *part)
{
    g_autofree char *text = read_bytes(file, strlen(file));
    CHECK_CONTAINS(text, part);
}

TEST(a_golden_reads_the_same_however_an_editor_saved_it)
{
    const char *file = "Caf\xc3\xa9 driver\r\n isight-golden\t1 timing lengths # v1\r\n\r\n# \xe2\x82\xac\r"
                       "reset \t nodes 2 [us=5]  \nstream [ length=3 ]# why";
    const char *encodings[] = {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "WINDOWS-1252"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize size;
        g_autofree char *bytes = g_convert(file, -1, encodings[i], "UTF-8", NULL, &size, NULL);
        g_autofree char *text = read_bytes(bytes, size);
        CHECK_STR(text, "5:reset nodes 2|6:stream [length=3]  # why|");
    }
    check_reads("\xef\xbb\xbfisight-golden 1\nreset\n", "2:reset|");
}

TEST(a_mistake_is_named_with_its_line)
{
    check_reads("isight-golden 2\n", "read.golden:1: the golden has format version '2'");
    check_reads("isight-golden", ":1: the golden has format version ''");
    check_reads("isight-golden 1 colour\n", ":1: unknown word 'colour'");
    check_reads("isight-golden 1\n\nreset [us=1\n", ":3: the line has a '['");
    check_reads("isight-golden 1\nreset [us=1 us=2]\n", ":2: 'us' in the brackets");
    check_reads("isight-golden 1\nreset [us=9223372036854775807]\n",
                ":2: '9223372036854775807' is not a time");
    check_reads("isight-golden 1\n[us=1]\n", ":2: the line has only brackets");
    check_reads("isight-golden 1\nre\x1bset\n", ":2: byte 0x1b in column 3");
    check_reads("isight-golden 1\n<<<<<<< HEAD\n", ":2: a merge conflict");
}

TEST(a_zero_byte_does_not_hide_what_follows_it)
{
    const char file[] = "isight-golden 1\nreset\n\0reset\n";
    g_autofree char *text = read_bytes(file, sizeof file - 1);
    CHECK_CONTAINS(text, ":3: the golden is damaged: the line has a zero byte");
}

TEST(a_comment_cannot_steer_the_terminal)
{
    check_reads("isight-golden 1\nreset # \x1b[2J\n", "# \\x1b[2J|");
}

TEST(only_the_version_line_makes_a_golden)
{
    check_reads("", "not a golden");
    check_reads("isight-goldenrod 1\n", "not a golden");
    check_reads("\x4d\x3c\xb2\xa1\nisight-golden 1\n", "not a golden");
}
