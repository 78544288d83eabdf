/* A text golden. */
#include "replay/output/diff/golden.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(FwInput) input = fw_input_open(fuzz_file(data, size), NULL);
    DetailSet held;
    DetailSet wanted = {.has[DETAIL_TIMING] = true, .has[DETAIL_CONTENT] = true};
    g_autoptr(Story) story =
        input && golden_recognise(input) ? golden_read(input, wanted, &held, &error) : NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; story && i < story->lines->len; i++)
        story_line_format(story_line(story, i), text);
    return 0;
}
