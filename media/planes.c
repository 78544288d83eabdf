/* The scaler is not libyuv's, because at some ratios that one's rounding depends on the instruction set,
 * and a capture must be the same on every machine. */
#include "media/planes.h"

#include "media/error.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { WEIGHT_ONE = 4096, NEUTRAL_CHROMA = 128 };

/* For each target pixel along one axis: `count` weights that sum to WEIGHT_ONE, from source pixel `first` on.
 */
typedef struct {
    size_t count;
    size_t *first;
    uint16_t *weights;
} Taps;

PlaneLayout plane_layout_of(PictureFormat format)
{
    return (PlaneLayout){format.width, format.height, picture_chroma_width(format), format.height};
}

bool plane_layout_equal(PlaneLayout a, PlaneLayout b)
{
    return a.width == b.width && a.height == b.height && a.chroma_width == b.chroma_width &&
           a.chroma_height == b.chroma_height;
}

static size_t luma_size(PlaneLayout layout)
{
    return (size_t)layout.width * layout.height;
}

static size_t chroma_size(PlaneLayout layout)
{
    return (size_t)layout.chroma_width * layout.chroma_height;
}

size_t plane_layout_size(PlaneLayout layout)
{
    return luma_size(layout) + 2 * chroma_size(layout);
}

bool plane_size_check(uint64_t width, uint64_t height, const char *name, GError **error)
{
    if (width == 0 || height == 0)
        return media_fail(error, MEDIA_ERROR_FORMAT, name, "the header gives no width or no height");
    if (width > PICTURE_MAX_SIDE || height > PICTURE_MAX_SIDE || width * height > PICTURE_MAX_PIXELS)
        return media_fail(error, MEDIA_ERROR_LIMIT, name,
                          "%" PRIu64 "x%" PRIu64
                          " is too large: the limits are %d a side and %d pixels in all",
                          width, height, PICTURE_MAX_SIDE, PICTURE_MAX_PIXELS);
    return true;
}

/* The share of source pixel `source` in target pixel `target`, when `from` pixels become `to`. */
static int64_t share(int64_t source, int64_t target, int64_t from, int64_t to)
{
    int64_t overlap = MIN((source + 1) * to, (target + 1) * from) - MAX(source * to, target * from);
    int64_t nearness = 2 * to - llabs((2 * source + 1) * to - (2 * target + 1) * from);
    return MAX(from >= to ? overlap : nearness, 0);
}

static Taps taps_new(int64_t from, int64_t to)
{
    int64_t count = from < to ? MIN(from, 2) : MIN(from, from / to + (from % to ? 2 : 0));
    Taps taps = {(size_t)count, g_new(size_t, (size_t)to), g_new0(uint16_t, (size_t)(to * count))};
    for (int64_t target = 0; target < to; target++) {
        int64_t first = from < to ? ((2 * target + 1) * from - to) / (2 * to) : target * from / to;
        first = MIN(first, from - count);
        taps.first[target] = (size_t)first;

        int64_t total = 0, sum = 0, given = 0;
        for (int64_t i = 0; i < count; i++)
            total += share(first + i, target, from, to);
        /* Rounding the running sum keeps the total exact, so that a flat colour stays as it is. */
        for (int64_t i = 0; sum < total; i++) {
            sum += share(first + i, target, from, to);
            int64_t due = (sum * WEIGHT_ONE + total / 2) / total;
            taps.weights[target * count + i] = (uint16_t)(due - given);
            given = due;
        }
    }
    return taps;
}

static void taps_clear(Taps *taps)
{
    g_free(taps->first);
    g_free(taps->weights);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Taps, taps_clear)

static void add_row(uint32_t *restrict sums, const uint8_t *restrict row, size_t width, uint16_t weight)
{
    for (size_t x = 0; x < width; x++)
        sums[x] += (uint32_t)row[x] * weight;
}

static inline void apply_taps(const uint32_t *restrict sums, const Taps *taps, size_t count,
                              uint8_t *restrict row, size_t width)
{
    const uint32_t one = (uint32_t)WEIGHT_ONE * WEIGHT_ONE;
    for (size_t x = 0; x < width; x++) {
        uint32_t sum = one / 2;
        for (size_t i = 0; i < count; i++)
            sum += sums[taps->first[x] + i] * taps->weights[x * count + i];
        row[x] = (uint8_t)(sum / one);
    }
}

/* The usual counts are spelt out so that the compiler unrolls them, which is several times as fast. */
static void scale_row(const uint32_t *sums, const Taps *taps, uint8_t *row, size_t width)
{
    if (taps->count == 1)
        apply_taps(sums, taps, 1, row, width);
    else if (taps->count == 2)
        apply_taps(sums, taps, 2, row, width);
    else if (taps->count == 3)
        apply_taps(sums, taps, 3, row, width);
    else
        apply_taps(sums, taps, taps->count, row, width);
}

static void scale_plane(const uint8_t *source, unsigned from_width, unsigned from_height, uint8_t *target,
                        unsigned width, unsigned height)
{
    if (from_width == width && from_height == height) {
        memcpy(target, source, (size_t)width * height);
        return;
    }
    g_auto(Taps) across = taps_new(from_width, width);
    g_auto(Taps) down = taps_new(from_height, height);
    g_autofree uint32_t *sums = g_new(uint32_t, from_width);
    for (size_t y = 0; y < height; y++) {
        memset(sums, 0, from_width * sizeof *sums);
        for (size_t i = 0; i < down.count; i++)
            add_row(sums, source + (down.first[y] + i) * from_width, from_width,
                    down.weights[y * down.count + i]);
        scale_row(sums, &across, target + y * width, width);
    }
}

void planes_scale(PlaneLayout from, const uint8_t *source, PlaneLayout to, uint8_t *target)
{
    scale_plane(source, from.width, from.height, target, to.width, to.height);
    if (chroma_size(from) == 0 || chroma_size(to) == 0) {
        memset(target + luma_size(to), NEUTRAL_CHROMA, 2 * chroma_size(to));
        return;
    }
    for (size_t plane = 0; plane < 2; plane++)
        scale_plane(source + luma_size(from) + plane * chroma_size(from), from.chroma_width,
                    from.chroma_height, target + luma_size(to) + plane * chroma_size(to), to.chroma_width,
                    to.chroma_height);
}

/* Maps `zero` to `new_zero`, and a span of `span` values to one of 255. */
static void stretch(uint8_t *values, size_t count, int zero, int new_zero, int span)
{
    uint8_t table[256];
    for (int value = 0; value < 256; value++) {
        int stretched = ((value - zero) * 255 + new_zero * span + (span - 1) / 2) / span;
        table[value] = (uint8_t)CLAMP(stretched, 0, 255);
    }
    for (size_t i = 0; i < count; i++)
        values[i] = table[values[i]];
}

void planes_expand_range(PlaneLayout layout, uint8_t *planar)
{
    stretch(planar, luma_size(layout), 16, 0, 219);
    stretch(planar + luma_size(layout), 2 * chroma_size(layout), NEUTRAL_CHROMA, NEUTRAL_CHROMA, 224);
}
