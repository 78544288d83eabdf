#include "replay/output/json.h"

#include "tests/support/test.h"

TEST(commas_come_between_values_whatever_a_string_ends_in)
{
    g_autoptr(GString) json = g_string_new(NULL);
    json_open(json, NULL, '{');
    json_open(json, "a", '[');
    json_string(json, NULL, "[");
    json_string(json, NULL, NULL);
    json_bytes(json, NULL, (const uint8_t *)"\x00\xaf", 2);
    json_close(json, ']');
    json_hex(json, "b", 0x80, 8);
    json_close(json, '}');
    CHECK_STR(json->str, "{\"a\": [\"[\", null, \"00af\"], \"b\": \"0x00000080\"}");
}

TEST(bytes_that_are_not_utf_8_are_replaced)
{
    static const char text[] = "\0\t\xed\xa0\x80\xc3\xa9\xe2\x82";
    g_autoptr(GString) json = g_string_new(NULL);
    json_text(json, NULL, text, sizeof text - 1);
    CHECK_STR(json->str, "\"\\u0000\\u0009\\ufffd\\ufffd\\ufffd\xc3\xa9\\ufffd\\ufffd\"");
}

TEST(a_time_before_the_origin_keeps_its_sign_and_every_digit)
{
    g_autoptr(GString) json = g_string_new(NULL);
    json_seconds(json, NULL, -5);
    json_seconds(json, NULL, INT64_C(4294967295000000001));
    CHECK_STR(json->str, "-0.000000005, 4294967295.000000001");
}
