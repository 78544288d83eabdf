/* A story in a text file that people review and commit. */
#pragma once

#include "protocol/input.h"
#include "replay/output/diff/story.h"

/* Whether an input that has not been read yet is a text golden, of any version. */
bool golden_recognise(FwInput *input);
/* Reads one that was recognised. The story has those of the `wanted` details that the file holds; `held` gets
 * all that it holds. */
Story *golden_read(FwInput *input, DetailSet wanted, DetailSet *held, GError **error);
/* "-" is standard output. A file is replaced only once the new one is whole. */
bool golden_write(const Story *story, const char *path, GError **error);
