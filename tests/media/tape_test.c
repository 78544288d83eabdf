#include "media/file.h"
#include "media/tape.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static size_t read_text(void *data, void *bytes, size_t size)
{
    const char **text = data;
    size_t got = MIN(size, strlen(*text));
    memcpy(bytes, *text, got);
    *text += got;
    return got;
}

static void check_next(Tape *tape, size_t size, const char *expected)
{
    char text[16] = "";
    CHECK_EQ(tape_read(tape, text, size), strlen(expected));
    CHECK_STR(text, expected);
}

TEST(a_replay_runs_on_into_what_was_not_yet_read)
{
    const char *text = "abcdefgh";
    g_autoptr(Tape) tape = tape_new((TapeFeed){read_text, NULL, &text}, 8);
    check_next(tape, 3, "abc");
    CHECK(tape_rewind(tape, "pipe", NULL));
    check_next(tape, 5, "abcde");
    check_next(tape, 5, "fgh");
    CHECK(tape_rewind(tape, "pipe", NULL));
    check_next(tape, 15, "abcdefgh");
}

TEST(a_feed_longer_than_the_spool_plays_once)
{
    const char *text = "abcdefgh";
    g_autoptr(Tape) tape = tape_new((TapeFeed){read_text, NULL, &text}, 4);
    g_autoptr(GError) error = NULL;
    check_next(tape, 5, "abcde");
    REQUIRE(!tape_rewind(tape, "pipe", &error));
    CHECK_CONTAINS(error->message, "pipe: cannot start again: a pipe loops only up to");
    check_next(tape, 5, "fgh");
}

TEST(a_temporary_file_has_no_name_and_is_not_inherited)
{
    int fd = file_open_temporary(NULL);
    struct stat status;
    REQUIRE(fd >= 0 && fstat(fd, &status) == 0);
    CHECK_EQ(status.st_nlink, 0);
    CHECK_EQ(fcntl(fd, F_GETFD), FD_CLOEXEC);
    close(fd);
}
