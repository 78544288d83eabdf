#include "replay/output/diff/golden.h"

#include "protocol/capture.h"
#include "protocol/lines.h"
#include "protocol/output.h"
#include "protocol/text.h"

#define MAGIC "isight-golden"
#define VERSION "1"
#define BLANKS " \t\f\v"

enum { HEAD_SIZE = 16384, MAX_FILE_MIB = 64, MAX_LINE_SIZE = 4096 };
#define MAX_FILE_SIZE ((size_t)MAX_FILE_MIB * 1024 * 1024)
#define MAX_MICROSECONDS (G_MAXINT64 / 4000)

static bool is_version_line(const char *line)
{
    line += strspn(line, BLANKS);
    return g_str_has_prefix(line, MAGIC) && strchr(BLANKS, line[strlen(MAGIC)]);
}

bool golden_recognise(FwInput *input)
{
    size_t size;
    const uint8_t *head = fw_input_peek(input, 4, &size);
    if (fw_capture_format(head, size))
        return false;
    g_autoptr(FwLineReader) reader = fw_line_reader_preview(input, HEAD_SIZE, HEAD_SIZE);
    for (FwLine line; fw_line_read(reader, &line, NULL);)
        if (is_version_line(line.text))
            return true;
    return false;
}

static int find_name(const char *const names[DETAIL_COUNT], const char *name)
{
    for (int i = 0; i < DETAIL_COUNT; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

static bool read_version(char *line, DetailSet *held, GError **error)
{
    char *rest;
    line[strcspn(line, "#")] = '\0';
    strtok_r(line, BLANKS, &rest);
    const char *version = strtok_r(NULL, BLANKS, &rest);
    if (g_strcmp0(version, VERSION) != 0)
        return fw_fail(error, "the golden has format version '%s', and this program reads version " VERSION,
                       version ? version : "");
    for (const char *word; (word = strtok_r(NULL, BLANKS, &rest));) {
        int detail = find_name(detail_options, word);
        if (detail < 0)
            return fw_fail(error, "unknown word '%s' after the version", word);
        held->has[detail] = true;
    }
    return true;
}

/* `list` is what follows the opening bracket. */
static bool read_details(char *list, StoryLine *line, GError **error)
{
    char *close = strchr(g_strchomp(list), ']');
    if (!close || close[1])
        return fw_fail(error, "the line has a '[' and does not end with ']'");
    *close = '\0';
    char *rest;
    for (char *key = strtok_r(list, BLANKS, &rest); key; key = strtok_r(NULL, BLANKS, &rest)) {
        char *value = strchr(key, '=');
        if (value)
            *value++ = '\0';
        int detail = find_name(detail_keys, key);
        if (detail < 0 || !value || !*value || line->details[detail])
            return fw_fail(error, "'%s' in the brackets is unknown, repeated or has no value", key);
        if (detail == DETAIL_TIMING &&
            !g_ascii_string_to_signed(value, 10, -MAX_MICROSECONDS, MAX_MICROSECONDS, NULL, NULL))
            return fw_fail(error, "'%s' is not a time in microseconds", value);
        line->details[detail] = value;
    }
    return true;
}

/* Ends `text` at the first `mark`, and returns what follows that. */
static char *cut_at(char *text, char mark)
{
    char *at = strchr(text, mark);
    if (at)
        *at++ = '\0';
    return at;
}

static bool read_line(Story *story, char *text, uint64_t number, GError **error)
{
    char *remark = cut_at(text, '#');
    if (strlen(text) > MAX_LINE_SIZE)
        return fw_fail(error, "a line has at most %d bytes", MAX_LINE_SIZE);
    for (const char *at = text; *at; at++)
        if (!g_ascii_isprint(*at) && !strchr(BLANKS, *at))
            return fw_fail(error, "byte 0x%02x in column %td; outside comments a golden is plain ASCII",
                           (uint8_t)*at, at - text + 1);
    StoryLine line = {.place = number};
    char *details = cut_at(text, '[');
    if (details && !read_details(details, &line, error))
        return false;

    g_autoptr(GString) words = g_string_new(NULL);
    char *rest;
    for (const char *word = strtok_r(text, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest))
        g_string_append(words->len ? g_string_append_c(words, ' ') : words, word);
    if (words->len == 0)
        return !details || fw_fail(error, "the line has only brackets");
    if (g_str_has_prefix(words->str, "<<<<<<<"))
        return fw_fail(error, "a merge conflict; resolve it, or write the golden again with --update");
    if (story->lines->len == STORY_MAX_LINES)
        return fw_fail(error, "a golden has at most %d lines", STORY_MAX_LINES);

    g_autoptr(GString) safe_remark = g_string_new(NULL);
    if (remark) {
        g_strstrip(remark);
        fw_text_append_printable(safe_remark, remark, MIN(strlen(remark), MAX_LINE_SIZE));
    }
    line.text = words->str;
    line.remark = safe_remark->str;
    story_add(story, &line);
    return true;
}

Story *golden_read(FwInput *input, DetailSet wanted, DetailSet *held, GError **error)
{
    const char *name = fw_input_name(input);
    g_autoptr(FwLineReader) reader = fw_line_reader_new(input, MAX_FILE_SIZE);
    g_autoptr(Story) story = story_new(name, wanted);
    story->is_text = true;
    *held = (DetailSet){0};
    bool started = false;
    size_t size = 0;
    GError *cause = NULL;
    for (FwLine line; fw_line_read(reader, &line, &cause);) {
        size += line.length + 1;
        if (size > MAX_FILE_SIZE)
            fw_fail(&cause, "a text golden has at most %d MiB", MAX_FILE_MIB);
        else if (line.binary)
            fw_fail(&cause, "the golden is damaged: the line has a zero byte");
        else if (started)
            read_line(story, line.text, line.number, &cause);
        else if (is_version_line(line.text))
            started = read_version(line.text, held, &cause);
        if (cause) {
            g_prefix_error(&cause, "%s:%" G_GUINT64_FORMAT ": ", name, line.number);
            break;
        }
    }
    if (cause) {
        g_propagate_error(error, cause);
        return NULL;
    }
    for (int i = 0; i < DETAIL_COUNT; i++)
        story->details.has[i] &= held->has[i];
    return g_steal_pointer(&story);
}

bool golden_write(const Story *story, const char *path, GError **error)
{
    g_autoptr(FwOutput) output = fw_output_open(path, error);
    if (!output)
        return false;
    FILE *stream = fw_output_stream(output);
    fputs(MAGIC " " VERSION, stream);
    for (int i = 0; i < DETAIL_COUNT; i++)
        if (story->details.has[i])
            fprintf(stream, " %s", detail_options[i]);
    fputc('\n', stream);
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < story->lines->len; i++) {
        story_line_format(story_line(story, i), g_string_truncate(text, 0));
        fprintf(stream, "%s\n", text->str);
    }
    return fw_output_commit(output, error);
}
