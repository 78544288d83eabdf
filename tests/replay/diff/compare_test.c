#include "replay/output/diff/compare.h"

#include "tests/support/test.h"

/* A line for each character. */
static Story *spell(const char *name, const char *letters)
{
    Story *story = story_new(name, (DetailSet){0});
    for (const char *at = letters; *at; at++)
        story_add(story, &(StoryLine){.text = (char[]){*at, '\0'}});
    return story;
}

static char *diff_text(const Story *golden, const Story *actual, int64_t tolerance_us)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    stories_compare(golden, actual, tolerance_us, out);
    fclose(out);
    return text;
}

static char *diff_letters(const char *golden, const char *actual)
{
    g_autoptr(Story) left = spell("g", golden);
    g_autoptr(Story) right = spell("a", actual);
    return diff_text(left, right, 0);
}

static size_t count_edits(const char *golden, const char *actual)
{
    g_autoptr(Story) left = spell("g", golden);
    g_autoptr(Story) right = spell("a", actual);
    return stories_compare(left, right, 0, NULL);
}

/* The expected texts are GNU diff's, which leaves out a count of 1. */
TEST(hunks_are_those_of_a_unified_diff)
{
    g_autofree char *apart = diff_letters("abcdefghijklm", "aXcdefghijlm");
    CHECK_STR(apart, "--- g\n+++ a\n@@ -1,5 +1,5 @@\n a\n-b\n+X\n c\n d\n e\n"
                     "@@ -8,6 +8,5 @@\n h\n i\n j\n-k\n l\n m\n");
    g_autofree char *joined = diff_letters("abcdefgh", "bcdefg");
    CHECK_STR(joined, "--- g\n+++ a\n@@ -1,8 +1,6 @@\n-a\n b\n c\n d\n e\n f\n g\n-h\n");
    g_autofree char *from_nothing = diff_letters("", "ab");
    CHECK_STR(from_nothing, "--- g\n+++ a\n@@ -0,0 +1,2 @@\n+a\n+b\n");
    g_autofree char *same = diff_letters("abc", "abc");
    CHECK_STR(same, "");
}

enum { MAX_LETTERS = 24 };

static size_t longest_common_subsequence(const char *a, const char *b)
{
    size_t table[MAX_LETTERS + 1][MAX_LETTERS + 1] = {{0}};
    for (size_t i = 0; a[i]; i++)
        for (size_t j = 0; b[j]; j++)
            table[i + 1][j + 1] = a[i] == b[j] ? table[i][j] + 1 : MAX(table[i][j + 1], table[i + 1][j]);
    return table[strlen(a)][strlen(b)];
}

TEST(the_diff_is_a_shortest_one)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1394);
    for (int round = 0; round < 300; round++) {
        char words[2][MAX_LETTERS + 1] = {{0}};
        for (int side = 0; side < 2; side++)
            for (int i = g_rand_int_range(random, 0, MAX_LETTERS); i > 0; i--)
                words[side][i - 1] = (char)g_rand_int_range(random, 'a', 'd');
        CHECK_EQ(count_edits(words[0], words[1]),
                 strlen(words[0]) + strlen(words[1]) - 2 * longest_common_subsequence(words[0], words[1]));
    }
}

TEST(past_the_limit_on_edits_every_difference_still_counts)
{
    g_autofree char *golden = g_strnfill(COMPARE_MAX_EDITS + 500, 'g');
    g_autofree char *actual = g_strnfill(COMPARE_MAX_EDITS + 700, 'a');
    memset(golden, 's', 100);
    memset(actual, 's', 100);
    CHECK_EQ(count_edits(golden, actual), 2 * COMPARE_MAX_EDITS + 1000);
}

static Story *timed(const char *first, const char *second, const char *third)
{
    Story *story = story_new("t", (DetailSet){.has[DETAIL_TIMING] = true});
    story_add(story, &(StoryLine){.text = "a", .details[DETAIL_TIMING] = first});
    story_add(story, &(StoryLine){.text = "b", .details[DETAIL_TIMING] = second});
    story_add(story, &(StoryLine){.text = "c", .details[DETAIL_TIMING] = third});
    return story;
}

TEST(one_late_line_is_one_difference_and_only_past_the_tolerance)
{
    g_autoptr(Story) golden = timed("0", "1000", "2000");
    g_autoptr(Story) late = timed("70000", "71250", "72250");
    CHECK_EQ(stories_compare(golden, late, 250, NULL), 0);
    g_autofree char *text = diff_text(golden, late, 249);
    CHECK_CONTAINS(text, " a [us=+0]\n-b [us=+1000]\n+b [us=+1250]\n c [us=+1000]\n");
}

TEST(a_line_that_lost_its_time_differs)
{
    g_autoptr(Story) golden = timed("0", "1000", NULL);
    g_autoptr(Story) actual = timed("0", "1000", "1000");
    CHECK_EQ(stories_compare(golden, actual, 1000000, NULL), 2);
}
