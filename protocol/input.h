/* A file or standard input as a stream of bytes: gzip is undone, and the start can be looked at first. */
#pragma once

#include "protocol/error.h"

#include <stdint.h>
#include <sys/types.h>

typedef struct FwInput FwInput;

/* "-" is standard input. */
FwInput *fw_input_open(const char *path, GError **error);
/* Reads as read(2) does: some bytes, 0 at the end, or -1 with errno set. */
typedef ssize_t (*FwInputFunc)(void *context, void *buffer, size_t size);
/* The bytes that `func` gives. `context` must outlive the input. */
FwInput *fw_input_new(const char *name, FwInputFunc func, void *context, GError **error);
void fw_input_free(FwInput *input);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwInput, fw_input_free)

/* The name for messages. */
const char *fw_input_name(const FwInput *input);

/* Before the first read: the first `wanted` bytes, or fewer if there are no more. A failure shows at the read
 * that reaches it. */
const uint8_t *fw_input_peek(FwInput *input, size_t wanted, size_t *size);

/* The failure that peeking or reading has met, or NULL. */
const GError *fw_input_failure(const FwInput *input);

/* Reads some bytes; 0 at the end, -1 on an error. A cut or corrupt gzip stream is FW_ERROR_DAMAGED. */
ssize_t fw_input_read(FwInput *input, void *buffer, size_t size, GError **error);

/* How much of the file has been read, from 0 to 1; negative for a pipe. Another thread may be reading. */
double fw_input_progress(const FwInput *input);
