#include "protocol/text.h"
#include "tests/support/test.h"

static void check_printable(const char *hex, const char *expected)
{
    g_autoptr(GByteArray) bytes = test_hex(hex);
    g_autoptr(GString) text = g_string_new(NULL);
    fw_text_append_printable(text, bytes->data, bytes->len);
    CHECK_STR(text->str, expected);
}

TEST(ordinary_text_is_kept)
{
    check_printable("31 32 35 20 c2b5 73 09 f09f8ea5", "125 \xc2\xb5s\t\xf0\x9f\x8e\xa5");
}

TEST(controls_cannot_reach_a_terminal)
{
    check_printable("1b 5b 32 4a 0d 0a 00 7f 78", "\\x1b[2J\\x0d\\n\\x00\\x7fx");
    check_printable("c29b e280ae e280a8", "\\u009b\\u202e\\u2028");
}

TEST(bytes_that_are_not_utf_8_are_spelled_out)
{
    check_printable("ff 78 c080 eda080 e282", "\\xffx\\xc0\\x80\\xed\\xa0\\x80\\xe2\\x82");
}

TEST(characters_that_xml_forbids_are_spelled_out)
{
    check_printable("efbfbe efbfbf", "\\ufffe\\uffff");
}

TEST(a_slip_finds_its_word_and_a_stranger_none)
{
    static const char *const words[] = {"reset", "read", "claim", NULL};
    CHECK_STR(fw_text_nearest("cliam", words), "claim");
    CHECK_STR(fw_text_nearest("RESETS", words), "reset");
    CHECK(!fw_text_nearest("stream", words));
    CHECK(!fw_text_nearest("", words));
}
