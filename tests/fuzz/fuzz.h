/* What the fuzz targets share. Each target is one NAME_fuzz.c, linked with libFuzzer or with seeded_main.c.
 */
#pragma once

#include "protocol/record.h"

#include <stddef.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size); // NOLINT(readability-identifier-naming)

/* The name of a file that holds the bytes, until the next call. */
const char *fuzz_file(const uint8_t *data, size_t size);

/* Everything that reads records: the analysis, both dumps, and the story that `diff` compares. It aborts if
 * the analysis breaks a promise of its interface. */
typedef struct Readers Readers;

Readers *readers_new(void);
/* A FwRecordFunc whose context is the Readers. NULL stands for a record that was skipped. */
void readers_take(const FwRecord *record, void *context);
void readers_finish(Readers *readers);
