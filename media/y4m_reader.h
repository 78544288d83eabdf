/* Parses a YUV4MPEG2 stream into 8-bit planes. Deeper samples are rounded, and an alpha plane is left out. */
#pragma once

#include "media/planes.h"
#include "media/tape.h"

/* The first eight bytes of the stream. */
#define Y4M_SIGNATURE "YUV4MPEG"

typedef struct {
    PlaneLayout layout;
    unsigned depth_bits;
    bool full_range;
    size_t header_size; /* with the signature */
    size_t frame_size;  /* as stored, without the FRAME line */
} Y4mHeader;

/* Reads the rest of the header from a tape that stands after the signature. */
bool y4m_read_header(Tape *tape, const char *name, Y4mHeader *header, GError **error);

/* Reads the next frame into frame_size bytes; its planes end up at their start. False with no error is the
 * end of the stream. `index` counts from 0, for messages. */
bool y4m_read_frame(Tape *tape, const char *name, const Y4mHeader *header, uint64_t index, uint8_t *planar,
                    GError **error);
