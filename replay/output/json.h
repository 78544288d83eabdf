/* Appends JSON to a string, a value at a time, with no tree in between: `dump` writes millions of objects.
 * `key` is NULL for an element of an array and for the outermost value. Commas are put in as needed. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* `bracket` is one of "{}" or of "[]". */
void json_open(GString *json, const char *key, char bracket);
void json_close(GString *json, char bracket);

/* Any bytes make a valid string: those that are not UTF-8 become U+FFFD. */
void json_text(GString *json, const char *key, const void *bytes, size_t size);
/* NULL is null. */
void json_string(GString *json, const char *key, const char *text);
void json_number(GString *json, const char *key, uint64_t number);
/* A value that is JSON already, such as "3.75". */
void json_literal(GString *json, const char *key, const char *literal);
void json_bool(GString *json, const char *key, bool value);
void json_seconds(GString *json, const char *key, int64_t ns);
/* A string such as "0x80000000". */
void json_hex(GString *json, const char *key, uint64_t value, int digits);
/* A string of two hex digits a byte. */
void json_bytes(GString *json, const char *key, const uint8_t *bytes, size_t size);
