/* Planar 8-bit pictures of any size and chroma sampling: Y, then U, then V, with no padding. */
#pragma once

#include "media/picture.h"

typedef struct {
    unsigned width;
    unsigned height;
    unsigned chroma_width; /* 0 for a grey picture */
    unsigned chroma_height;
} PlaneLayout;

PlaneLayout plane_layout_of(PictureFormat format);
bool plane_layout_equal(PlaneLayout a, PlaneLayout b);
size_t plane_layout_size(PlaneLayout layout);
/* Refuses a picture of the file `name` that is empty, or past PICTURE_MAX_SIDE or PICTURE_MAX_PIXELS. */
bool plane_size_check(uint64_t width, uint64_t height, const char *name, GError **error);

/* Shrinks by the mean over each pixel's area and enlarges by linear interpolation. */
void planes_scale(PlaneLayout from, const uint8_t *source, PlaneLayout to, uint8_t *target);
/* From studio range (Y 16 to 235, chroma 16 to 240) to full range, in place. */
void planes_expand_range(PlaneLayout layout, uint8_t *planar);
