#include "protocol/input.h"
#include "protocol/output.h"
#include "tests/protocol/files.h"

#include <sys/stat.h>
#include <unistd.h>

/* "hello, bus" from gzip: all but the last eight bytes, and those (the CRC and the length). */
#define PACKED "1f8b0800000000000003cb48cdc9c9d751482a2d0600"
#define TRAILER "b319aa710a000000"

/* The text that a file delivers, and a part of the error that ends it, or NULL for none. */
static void check_input(const char *hex, const char *expected, const char *damage)
{
    g_autofree char *path = file_of_hex("input", hex);
    g_autoptr(GError) error = NULL;
    g_autoptr(FwInput) input = fw_input_open(path, NULL);
    REQUIRE(input);
    size_t size;
    const uint8_t *head = fw_input_peek(input, 3, &size);
    CHECK(size == MIN(3, strlen(expected)) && memcmp(head, expected, size) == 0);
    g_autoptr(GString) text = g_string_new(NULL);
    char block[7];
    for (ssize_t got; (got = fw_input_read(input, block, sizeof block, &error)) > 0;)
        g_string_append_len(text, block, got);
    CHECK_STR(text->str, expected);
    CHECK_EQ(g_error_matches(error, FW_ERROR, FW_ERROR_DAMAGED), damage != NULL);
    if (error && damage)
        CHECK_CONTAINS(error->message, damage);
}

TEST(a_plain_file_is_read_from_its_start_after_a_peek)
{
    check_input("6162636465666768696a", "abcdefghij", NULL);
    check_input("1f", "\x1f", NULL);
    check_input("", "", NULL);
}

TEST(gzip_is_undone_member_after_member)
{
    check_input(PACKED TRAILER, "hello, bus", NULL);
    check_input(PACKED TRAILER PACKED TRAILER, "hello, bushello, bus", NULL);
}

TEST(damaged_gzip_delivers_what_it_can_and_then_says_why)
{
    check_input(PACKED, "hello, bus", "gzip data is cut short");
    check_input(PACKED "00000000 0a000000", "hello, bus", "gzip data is corrupt");
}

static void check_refused(const char *path, const char *cause)
{
    g_autoptr(GError) error = NULL;
    REQUIRE(!fw_input_open(path, &error));
    CHECK_CONTAINS(error->message, path);
    CHECK_CONTAINS(error->message, cause);
}

TEST(an_input_that_cannot_be_read_is_named_with_the_cause)
{
    g_autofree char *missing = test_path("missing");
    g_autofree char *folder = test_path(".");
    g_autofree char *zstd = file_of_hex("packed", "28b52ffd 0000");
    check_refused(missing, "cannot open: No such file");
    check_refused(folder, "Is a directory");
    check_refused(zstd, "packed with zstd");
}

static void check_contents(const char *path, const char *expected)
{
    g_autofree char *text = NULL;
    CHECK(g_file_get_contents(path, &text, NULL, NULL));
    CHECK_STR(text, expected);
}

static FwOutput *write_new(const char *path)
{
    FwOutput *output = fw_output_open(path, NULL);
    REQUIRE(output);
    fputs("new", fw_output_stream(output));
    fflush(fw_output_stream(output));
    return output;
}

TEST(an_output_replaces_the_old_file_at_the_commit_and_keeps_its_mode)
{
    g_autofree char *path = file_of_hex("replaced", "6f6c64");
    CHECK_EQ(chmod(path, 0640), 0);
    g_autoptr(FwOutput) output = write_new(path);
    check_contents(path, "old");
    CHECK(fw_output_commit(output, NULL));
    check_contents(path, "new");
    struct stat status;
    CHECK(stat(path, &status) == 0 && (status.st_mode & 0777) == 0640);
}

TEST(an_output_that_is_not_committed_leaves_nothing_behind)
{
    g_autofree char *folder = test_path("alone");
    CHECK_EQ(mkdir(folder, 0700), 0);
    g_autofree char *path = file_of_hex("alone/kept", "6f6c64");
    fw_output_free(write_new(path));
    check_contents(path, "old");
    CHECK(unlink(path) == 0 && rmdir(folder) == 0);
}

TEST(an_output_through_a_link_keeps_the_link)
{
    g_autofree char *link = test_path("link");
    g_autofree char *target = test_path("target");
    CHECK_EQ(symlink("target", link), 0);
    g_autoptr(FwOutput) output = write_new(link);
    CHECK(fw_output_commit(output, NULL));
    CHECK(g_file_test(link, G_FILE_TEST_IS_SYMLINK));
    check_contents(target, "new");
}

TEST(a_write_that_failed_earlier_fails_the_commit)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(FwOutput) output = write_new("/dev/full");
    REQUIRE(!fw_output_commit(output, &error));
    CHECK_CONTAINS(error->message, "/dev/full: cannot write");
}

TEST(an_output_in_a_missing_folder_is_refused_at_once)
{
    g_autofree char *path = test_path("nowhere/out");
    g_autoptr(GError) error = NULL;
    REQUIRE(!fw_output_open(path, &error));
    CHECK_CONTAINS(error->message, "nowhere/out: cannot write: No such file");
}

TEST(an_output_may_not_be_an_input_by_any_name)
{
    g_autofree char *path = file_of_hex("both", "00");
    g_autofree char *alias = test_path("./both");
    g_autofree char *other = file_of_hex("other", "00");
    CHECK(!fw_output_spares(alias, path, NULL));
    CHECK(fw_output_spares(other, path, NULL));
    CHECK(fw_output_spares("/dev/null", "/dev/null", NULL));
}
