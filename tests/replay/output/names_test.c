#include "replay/output/extract/names.h"

#include "tests/support/test.h"

TEST(only_the_last_number_of_the_files_own_name_is_filled_in)
{
    static const char *const cases[][2] = {
        {"f-%04d.png", "f-0012.png"}, {"%d.ppm", "12.ppm"},           {"%3d.png", "012.png"},
        {"%d-%d.png", "%d-12.png"},   {"%s%n%d%.png", "%s%n12%.png"}, {"%d/%01d.png", "%d/12.png"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *name = name_for_frame(cases[i][0], 12);
        CHECK_STR(name, cases[i][1]);
    }
}

TEST(a_name_with_no_place_for_a_number_is_no_pattern)
{
    static const char *const names[] = {"f.png", "%d/f.png", "f%", "%0", "%999999999d.png", "%ld.png", ""};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        CHECK(!name_for_frame(names[i], 0));
}

TEST(a_further_stream_keeps_the_folder_and_the_ending)
{
    g_autofree char *file = name_for_stream("a.b/run.1.y4m", 2);
    g_autofree char *pattern = name_for_stream("f-%04d.png", 10);
    CHECK_STR(file, "a.b/run.1-stream2.y4m");
    CHECK_STR(pattern, "f-%04d-stream10.png");
}
