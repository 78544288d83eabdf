/* Files for the tests of protocol/. */
#pragma once

#include "tests/support/test.h"

/* Writes the bytes that `hex` spells into the test's folder, and returns the path. */
char *file_of_hex(const char *name, const char *hex);
