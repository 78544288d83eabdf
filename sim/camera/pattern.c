#include "sim/camera/pattern.h"

#include <string.h>

/* What moves is drawn in columns of four pixels, which are whole bytes in both samplings. */
enum { COLUMN_PIXELS = 4, BARS = 8, DIGITS = 6, GLYPH_WIDTH = 3, GLYPH_HEIGHT = 5 };

#define COLOUR_WHITE ((Colour){255, 128, 128})

struct SimPattern {
    PictureFormat format;
    uint8_t *backdrop, *picture;
    size_t row_size, column_size;
    unsigned columns, scale;
    unsigned bar_column;
};

typedef struct {
    unsigned column, row, columns, rows;
} Area;

SimPattern *sim_pattern_new(void)
{
    return g_new0(SimPattern, 1);
}

void sim_pattern_free(SimPattern *pattern)
{
    if (!pattern)
        return;
    g_free(pattern->backdrop);
    g_free(pattern->picture);
    g_free(pattern);
}

/* White, yellow, cyan, green, magenta, red, blue, black. */
static Colour bar_colour(unsigned bar, uint8_t level)
{
    return colour_from_rgb(bar % 4 < 2 ? level : 0, bar < 4 ? level : 0, bar % 2 == 0 ? level : 0);
}

static Colour backdrop_colour(PictureFormat format, unsigned scale, unsigned x, unsigned y)
{
    bool in_ramp = y >= format.height * 3 / 4;
    Colour colour = in_ramp ? (Colour){(uint8_t)(x * UINT8_MAX / (format.width - 1)), 128, 128}
                            : bar_colour(x * BARS / format.width, 191);
    if ((x + y) % (format.width / 4) < scale)
        colour.y = colour.y < 128 ? UINT8_MAX : 0;
    return colour;
}

static void prepare(SimPattern *pattern, PictureFormat format)
{
    size_t size = picture_size(format);
    pattern->format = format;
    pattern->row_size = picture_row_size(format);
    pattern->columns = format.width / COLUMN_PIXELS;
    pattern->column_size = pattern->row_size / pattern->columns;
    pattern->scale = MAX(format.width / 160, 1);
    pattern->bar_column = 0;
    pattern->backdrop = g_realloc(pattern->backdrop, size);
    pattern->picture = g_realloc(pattern->picture, size);

    unsigned chroma_step = format.width / picture_chroma_width(format);
    uint8_t *luma = pattern->picture;
    uint8_t *u = luma + (size_t)format.width * format.height;
    uint8_t *v = u + (size_t)picture_chroma_width(format) * format.height;
    for (unsigned y = 0; y < format.height; y++) {
        for (unsigned x = 0; x < format.width; x++) {
            Colour colour = backdrop_colour(format, pattern->scale, x, y);
            *luma++ = colour.y;
            if (x % chroma_step == 0) {
                *u++ = colour.u;
                *v++ = colour.v;
            }
        }
    }
    picture_from_planar(format, pattern->picture, pattern->backdrop);
    memcpy(pattern->picture, pattern->backdrop, size);
}

static size_t start_of(const SimPattern *pattern, Area area)
{
    return area.row * pattern->row_size + area.column * pattern->column_size;
}

static void paint(SimPattern *pattern, Area area, Colour colour)
{
    size_t start = start_of(pattern, area);
    size_t size = area.columns * pattern->column_size;
    picture_fill_range(pattern->format.sampling, pattern->picture, start, size, colour);
    for (unsigned row = 1; row < area.rows; row++)
        memcpy(pattern->picture + start + row * pattern->row_size, pattern->picture + start, size);
}

static void restore(SimPattern *pattern, Area area)
{
    for (size_t row = 0, at = start_of(pattern, area); row < area.rows; row++, at += pattern->row_size)
        memcpy(pattern->picture + at, pattern->backdrop + at, area.columns * pattern->column_size);
}

/* The number stands in a black box, with a margin of one cell around each digit. */
static void draw_number(SimPattern *pattern, uint64_t number)
{
    /* An octal digit a row. */
    static const uint16_t glyphs[] = {075557, 026227, 071747, 071717, 055711,
                                      074717, 074757, 071111, 075757, 075717};
    unsigned cell_rows = pattern->scale * COLUMN_PIXELS;
    Area box = {.columns = (DIGITS * (GLYPH_WIDTH + 1) + 1) * pattern->scale,
                .rows = (GLYPH_HEIGHT + 2) * cell_rows};
    box.column = (pattern->columns - box.columns + 1) / 2;
    box.row = (pattern->format.height - box.rows) / 2;
    paint(pattern, box, COLOUR_BLACK);
    for (unsigned place = DIGITS; place-- > 0; number /= 10) {
        for (unsigned cell = 0; cell < GLYPH_WIDTH * GLYPH_HEIGHT; cell++) {
            unsigned x = 1 + place * (GLYPH_WIDTH + 1) + cell % GLYPH_WIDTH;
            unsigned y = 1 + cell / GLYPH_WIDTH;
            if (glyphs[number % 10] & 040000U >> cell)
                paint(pattern,
                      (Area){box.column + x * pattern->scale, box.row + y * cell_rows, pattern->scale,
                             cell_rows},
                      COLOUR_WHITE);
        }
    }
}

const uint8_t *sim_pattern_draw(SimPattern *pattern, uint64_t index, PictureFormat format)
{
    if (!picture_format_equal(format, pattern->format))
        prepare(pattern, format);
    Area bar = {pattern->bar_column, 0, pattern->scale, format.height};
    restore(pattern, bar);
    unsigned places = pattern->columns / pattern->scale - 1;
    bar.column = pattern->bar_column = (unsigned)(1 + index % places) * pattern->scale;
    paint(pattern, bar, COLOUR_WHITE);
    bar.column = 0;
    paint(pattern, bar, bar_colour(1 + (unsigned)(index % 6), UINT8_MAX));
    draw_number(pattern, index);
    return pattern->picture;
}
