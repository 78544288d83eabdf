#include "replay/output/diff/story.h"

const char *const detail_options[DETAIL_COUNT] = {"timing", "lengths", "content", "retries", "speeds"};
const char *const detail_keys[DETAIL_COUNT] = {"us", "length", "sha256", "tries", "speed"};

Story *story_new(const char *name, DetailSet details)
{
    Story *story = g_new0(Story, 1);
    story->name = g_strdup(name);
    story->details = details;
    story->lines = g_array_new(false, false, sizeof(StoryLine));
    story->strings = g_string_chunk_new(4096);
    return story;
}

void story_free(Story *story)
{
    if (!story)
        return;
    g_free(story->name);
    g_array_unref(story->lines);
    g_string_chunk_free(story->strings);
    g_free(story);
}

static const char *keep(Story *story, const char *text)
{
    return text && *text ? g_string_chunk_insert_const(story->strings, text) : NULL;
}

void story_add(Story *story, const StoryLine *line)
{
    StoryLine copy = {.text = g_string_chunk_insert_const(story->strings, line->text),
                      .remark = keep(story, line->remark),
                      .place = line->place};
    for (int i = 0; i < DETAIL_COUNT; i++)
        if (story->details.has[i])
            copy.details[i] = keep(story, line->details[i]);
    g_array_append_val(story->lines, copy);
}

static bool has_word(const char *text, const char *word)
{
    size_t size = strlen(word);
    while (*text) {
        size_t length = strcspn(text, " ");
        if (length == size && g_ascii_strncasecmp(text, word, size) == 0)
            return true;
        text += length + (text[length] == ' ');
    }
    return false;
}

void story_ignore(Story *story, char *const *words)
{
    guint kept = 0;
    for (guint i = 0; i < story->lines->len; i++) {
        bool ignored = false;
        for (char *const *word = words; word && *word && !ignored; word++)
            ignored = has_word(story_line(story, i)->text, *word);
        if (!ignored)
            g_array_index(story->lines, StoryLine, kept++) = *story_line(story, i);
    }
    g_array_set_size(story->lines, kept);
}

void story_line_format(const StoryLine *line, GString *text)
{
    g_string_append(text, line->text);
    bool any = false;
    for (int i = 0; i < DETAIL_COUNT; i++) {
        if (!line->details[i])
            continue;
        g_string_append_printf(text, "%s%s=%s", any ? " " : " [", detail_keys[i], line->details[i]);
        any = true;
    }
    if (any)
        g_string_append_c(text, ']');
    if (line->remark)
        g_string_append_printf(text, "  # %s", line->remark);
}
