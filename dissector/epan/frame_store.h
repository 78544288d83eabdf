/* Reassembled video frames, kept in a temporary file: a dissector cannot read other packets again, and memory
 * would have to hold a second copy of the capture. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct FrameStore FrameStore;

FrameStore *frame_store_new(uint64_t limit_bytes);
void frame_store_free(FrameStore *store);

/* The place of the frame, or -1 if it could not be kept. */
int64_t frame_store_put(FrameStore *store, const uint8_t *bytes, uint32_t size);
bool frame_store_get(FrameStore *store, int64_t place, uint8_t *bytes, uint32_t size);

/* Why a frame could not be kept or read back. */
const char *frame_store_trouble(const FrameStore *store);
