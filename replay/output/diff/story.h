/* A trace as lines of meaning: what `diff` compares, and what a text golden holds (docs/golden-traces.md). */
#pragma once

#include "protocol/error.h"

#include <stdint.h>

/* A line for each step, and two counts at the end. */
enum { STORY_MAX_STEPS = 200000, STORY_MAX_LINES = STORY_MAX_STEPS + 2 };

/* What a line may say besides, and is compared on request. */
typedef enum {
    DETAIL_TIMING,
    DETAIL_LENGTHS,
    DETAIL_CONTENT,
    DETAIL_RETRIES,
    DETAIL_SPEEDS,
    DETAIL_COUNT
} Detail;

/* Each is also the name of the option that asks for it. */
extern const char *const detail_options[DETAIL_COUNT];
/* As in "key=value" on a line. */
extern const char *const detail_keys[DETAIL_COUNT];

typedef struct {
    bool has[DETAIL_COUNT];
} DetailSet;

typedef struct {
    const char *text;                  /* always compared */
    const char *details[DETAIL_COUNT]; /* NULL where it has none; timing is in microseconds */
    const char *remark;                /* never compared; may be NULL */
    uint64_t place;                    /* its record, or its line in a text golden */
} StoryLine;

typedef struct {
    char *name;
    bool is_text; /* read from a text golden */
    DetailSet details;
    GArray *lines; /* of StoryLine */
    GStringChunk *strings;
} Story;

Story *story_new(const char *name, DetailSet details);
void story_free(Story *story);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Story, story_free)

/* Copies the line, without the details that the story does not hold. */
void story_add(Story *story, const StoryLine *line);
/* Takes out each line that has one of the NULL-terminated `words`, in either case. */
void story_ignore(Story *story, char *const *words);

static inline const StoryLine *story_line(const Story *story, size_t index)
{
    return &g_array_index(story->lines, StoryLine, index);
}

/* Appends "TEXT [key=value ...]  # REMARK". */
void story_line_format(const StoryLine *line, GString *text);
