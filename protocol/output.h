/* An output file that replaces its namesake only once it is whole. */
#pragma once

#include "protocol/error.h"

#include <stdio.h>

typedef struct FwOutput FwOutput;

/* The open descriptor that "-", /dev/stdout, /dev/stderr or /dev/fd/N stands for; -1 for any other name. */
int fw_output_descriptor(const char *path);

/* A descriptor, a pipe and a device are written directly. */
FwOutput *fw_output_open(const char *path, GError **error);
/* Without a commit, what was written is thrown away. */
void fw_output_free(FwOutput *output);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwOutput, fw_output_free)

/* The name for messages. */
const char *fw_output_name(const FwOutput *output);
/* Buffered, unlocked, and owned by the output. */
FILE *fw_output_stream(FwOutput *output);
/* Flushes, reports any write that failed, and puts the file in its place. */
bool fw_output_commit(FwOutput *output, GError **error);

/* Fails when writing `output_path` would replace `input_path`. Either may be NULL. */
bool fw_output_spares(const char *output_path, const char *input_path, GError **error);
/* Fails when one output would replace the other or mix with it. Either may be NULL, and they may share a
 * device such as /dev/null. */
bool fw_outputs_differ(const char *one, const char *other, GError **error);

/* Gives `stream` a large buffer and no lock. Free the result after closing the stream. */
void *fw_stream_speed_up(FILE *stream);
