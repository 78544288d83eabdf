/* The words of one scenario line, taken from left to right. After the first mistake every call gives nothing
 * and changes nothing, so a statement's parser needs no check between its steps. */
#pragma once

#include "sim/host/scenario/scenario.h"

typedef struct {
    const SimScenario *scenario;
    const char *text;
    const char *at;    /* where the next word starts */
    const char *taken; /* where the last one did */
    char word[SIM_SCENARIO_MAX_LINE + 1];
    char *mistake;
    long mistake_column;
} Line;

void line_init(Line *line, const SimScenario *scenario, const char *text);
/* Blames the word that was last taken. */
void line_fail(Line *line, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The same for "unknown WHAT 'word'", with a suggestion. */
void line_fail_unknown(Line *line, const char *what, const char *const *choices);

bool line_is_over(const Line *line);
/* Whether a word follows that is not "->". */
bool line_has_argument(const Line *line);
bool line_next_is_number(const Line *line);
/* Takes the next word if it is this one. */
bool line_accept(Line *line, const char *word);

/* These fail if the next word is missing or of another kind. `what` names it for the message. */
const char *line_word(Line *line, const char *what);
uint32_t line_choice(Line *line, const char *what, const FwName *names);
int64_t line_number(Line *line, const char *what, int64_t least, int64_t most);
uint32_t line_quadlet(Line *line);
uint8_t line_speed(Line *line);
FwTicks line_duration(Line *line, FwTicks most);
/* A 48-bit offset. `target` becomes the resource manager if the address is one of its registers. */
uint64_t line_address(Line *line, SimRef *target);
/* The name of one of the `kinds`, which has bit n for kind n. */
SimRef line_node(Line *line, const char *what, unsigned kinds);

enum {
    LINE_CAMERA = 1 << SIM_REF_CAMERA,
    LINE_HOST = 1 << SIM_REF_HOST,
    LINE_IRM_OR_ID = 1 << SIM_REF_IRM,
    LINE_DRIVER = 1 << SIM_REF_DRIVER,
    LINE_NODE = LINE_CAMERA | LINE_HOST | LINE_DRIVER,
};

/* SIM_REF_NONE for a name that was not declared. */
SimRef scenario_find(const SimScenario *scenario, const char *name);
