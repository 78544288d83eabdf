#include "media/y4m_reader.h"

#include "media/error.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_LINE_SIZE = 4096 };

typedef struct {
    const char *name;
    const char *deep_prefix; /* followed by a depth of 9 to 16 bits */
    unsigned pixels_across;  /* to one chroma value; 0 if there is none */
    unsigned pixels_down;
    bool alpha;
} ColourSpace;

/* The 4:2:0 variants differ by where chroma is sited, half a pixel at most, which is ignored. */
static const ColourSpace colour_spaces[] = {
    {"420", "420p", 2, 2, false},    {"420jpeg", NULL, 2, 2, false}, {"420mpeg2", NULL, 2, 2, false},
    {"420paldv", NULL, 2, 2, false}, {"411", NULL, 4, 1, false},     {"422", "422p", 2, 1, false},
    {"444", "444p", 1, 1, false},    {"444alpha", NULL, 1, 1, true}, {"mono", "mono", 0, 0, false},
};

/* Reads up to and including a line feed, or as far as it can; returns the length. */
static size_t read_line(Tape *tape, char line[MAX_LINE_SIZE + 1])
{
    size_t size = 0;
    while (size < MAX_LINE_SIZE && tape_read(tape, line + size, 1) == 1)
        if (line[size++] == '\n')
            break;
    line[size] = '\0';
    return size;
}

static bool is_whole(const char *line, size_t size)
{
    return size > 0 && line[size - 1] == '\n';
}

static const ColourSpace *find_colour_space(const char *name, unsigned *depth_bits)
{
    for (size_t i = 0; i < G_N_ELEMENTS(colour_spaces); i++) {
        const ColourSpace *space = &colour_spaces[i];
        guint64 depth = 8;
        if (strcmp(name, space->name) == 0 ||
            (space->deep_prefix && g_str_has_prefix(name, space->deep_prefix) &&
             g_ascii_string_to_unsigned(name + strlen(space->deep_prefix), 10, 9, 16, &depth, NULL))) {
            *depth_bits = (unsigned)depth;
            return space;
        }
    }
    return NULL;
}

static bool refuse_tag(const char *name, const char *tag, const char *expected, GError **error)
{
    g_autofree char *start = g_strndup(tag, 32);
    g_autofree char *shown = g_strescape(start, NULL);
    return media_fail(error, MEDIA_ERROR_FORMAT, name, "the Y4M header has \"%s\", which is not %s", shown,
                      expected);
}

static unsigned chroma_count(unsigned pixels, unsigned pixels_to_one)
{
    return pixels_to_one ? (pixels + pixels_to_one - 1) / pixels_to_one : 0;
}

bool y4m_read_header(Tape *tape, const char *name, Y4mHeader *header, GError **error)
{
    char line[MAX_LINE_SIZE + 1];
    size_t size = read_line(tape, line);
    if (!is_whole(line, size) && size < MAX_LINE_SIZE)
        return media_fail(error, MEDIA_ERROR_FORMAT, name, "the file ends within its Y4M header");
    if (!is_whole(line, size))
        return media_fail(error, MEDIA_ERROR_LIMIT, name, "the Y4M header is longer than %d bytes",
                          MAX_LINE_SIZE);
    if (!g_str_has_prefix(line, "2 ") || strlen(line) != size)
        return media_fail(error, MEDIA_ERROR_FORMAT, name, "the header is not that of YUV4MPEG2");

    *header = (Y4mHeader){.depth_bits = 8, .header_size = strlen(Y4M_SIGNATURE) + size};
    const ColourSpace *space = &colour_spaces[0];
    guint64 width = 0, height = 0;
    char *rest = NULL;
    for (const char *tag = strtok_r(line + 1, " \r\n", &rest); tag; tag = strtok_r(NULL, " \r\n", &rest)) {
        if (tag[0] == 'W' || tag[0] == 'H') {
            if (!g_ascii_string_to_unsigned(tag + 1, 10, 1, G_MAXUINT64, tag[0] == 'W' ? &width : &height,
                                            NULL))
                return refuse_tag(name, tag, "a size in pixels", error);
        } else if (tag[0] == 'C') {
            space = find_colour_space(tag + 1, &header->depth_bits);
            if (!space)
                return refuse_tag(name, tag, "a form of C420, C411, C422, C444 or Cmono", error);
        } else if (strcmp(tag, "XCOLORRANGE=FULL") == 0) {
            header->full_range = true;
        }
    }
    if (!plane_size_check(width, height, name, error))
        return false;

    header->layout =
        (PlaneLayout){(unsigned)width, (unsigned)height, chroma_count((unsigned)width, space->pixels_across),
                      chroma_count((unsigned)height, space->pixels_down)};
    size_t values = plane_layout_size(header->layout) + (space->alpha ? width * height : 0);
    header->frame_size = header->depth_bits > 8 ? 2 * values : values;
    return true;
}

/* Deep samples are little-endian in 16 bits. */
static void round_to_8_bits(uint8_t *planar, size_t count, unsigned depth_bits)
{
    unsigned extra_bits = depth_bits - 8;
    for (size_t i = 0; i < count; i++) {
        unsigned value = planar[2 * i] + 256u * planar[2 * i + 1];
        planar[i] = (uint8_t)MIN((value + (1u << extra_bits) / 2) >> extra_bits, 255);
    }
}

bool y4m_read_frame(Tape *tape, const char *name, const Y4mHeader *header, uint64_t index, uint8_t *planar,
                    GError **error)
{
    static const char marker[] = "FRAME";
    char line[MAX_LINE_SIZE + 1];
    size_t size = read_line(tape, line);
    if (size == 0)
        return false;
    if (size == MAX_LINE_SIZE || memcmp(line, marker, MIN(size, strlen(marker))) != 0)
        return media_fail(error, MEDIA_ERROR_DAMAGED, name,
                          "frame %" PRIu64 " does not begin with a FRAME line", index + 1);

    size_t got = is_whole(line, size) ? tape_read(tape, planar, header->frame_size) : 0;
    if (got < header->frame_size)
        return media_fail(error, MEDIA_ERROR_DAMAGED, name,
                          "frame %" PRIu64 " is cut short at %zu of %zu bytes", index + 1, got,
                          header->frame_size);
    if (header->depth_bits > 8)
        round_to_8_bits(planar, plane_layout_size(header->layout), header->depth_bits);
    return true;
}
