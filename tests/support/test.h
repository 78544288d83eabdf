/* CUnit with tests that register themselves, and assertions that print both sides. */
#pragma once

#include <CUnit/CUnit.h>
#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* Defines a test in the suite named after its file. */
#define TEST(name)                                                 \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        test_register(__FILE__, #name, name);                      \
    }                                                              \
    static void name(void)

#define CHECK(condition) test_true(!!(condition), #condition, false, __FILE__, __LINE__)
/* Like CHECK, but ends the test when it fails. */
#define REQUIRE(condition) ((condition) ? (void)0 : test_abort(#condition, __FILE__, __LINE__))
#define CHECK_EQ(actual, expected) \
    test_equal((int64_t)(actual), (int64_t)(expected), #actual, __FILE__, __LINE__)
#define CHECK_STR(actual, expected) test_text((actual), (expected), true, __FILE__, __LINE__)
#define CHECK_CONTAINS(actual, part) test_text((actual), (part), false, __FILE__, __LINE__)
/* Compares bytes with hex digits; blanks among the digits do not count. */
#define CHECK_BYTES(actual, size, hex) test_bytes((actual), (size), (hex), __FILE__, __LINE__)

/* The bytes that `hex` spells. */
GByteArray *test_hex(const char *hex);
/* A path in a folder that goes when the test program ends. */
char *test_path(const char *name);

void test_register(const char *file, const char *name, void (*function)(void));
void test_true(bool holds, const char *text, bool fatal, const char *file, unsigned line);
G_GNUC_NORETURN void test_abort(const char *text, const char *file, unsigned line);
void test_equal(int64_t actual, int64_t expected, const char *text, const char *file, unsigned line);
void test_text(const char *actual, const char *expected, bool whole, const char *file, unsigned line);
void test_bytes(const void *actual, size_t size, const char *hex, const char *file, unsigned line);
