/* A scenario's frame: declarations, then lines of a time, a subject and a verb. */
#include "sim/host/scenario/statements.h"

#include "protocol/text.h"
#include "sim/words.h"

#include <string.h>

#define MAX_TICKS (FW_DURATION_MAX_SECONDS * FW_TICKS_PER_SECOND)

enum { NOBODY = 1 << SIM_REF_NONE, MAX_NAME = 32 };

static const struct {
    const char *verb;
    unsigned subjects; /* with NOBODY and LINE_CAMERA, the first camera is meant */
    SimAction action;
    StatementParser *parse;
} statements[] = {
    {"end", NOBODY, SIM_DO_END, NULL},
    {"note", NOBODY, SIM_DO_NOTE, parse_note},
    {"expect", NOBODY, SIM_DO_EXPECT_IRIS, parse_expect},
    {"fault", NOBODY, SIM_DO_FAULT, parse_fault},
    {"await", NOBODY, SIM_DO_AWAIT, parse_await},
    {"reset", NOBODY | LINE_NODE, SIM_DO_RESET, parse_reset},
    {"plug", NOBODY | LINE_CAMERA | LINE_HOST, SIM_DO_PLUG, parse_plug},
    {"unplug", NOBODY | LINE_CAMERA | LINE_HOST, SIM_DO_UNPLUG, NULL},
    {"iris", NOBODY | LINE_CAMERA, SIM_DO_IRIS, parse_iris},
    {"defect", NOBODY | LINE_CAMERA, SIM_DO_DEFECT, parse_defect},
    {"drift", NOBODY | LINE_CAMERA, SIM_DO_DRIFT, parse_drift},
    {"probe", LINE_HOST, SIM_DO_PROBE, parse_probe},
    {"claim", LINE_HOST, SIM_DO_CLAIM, parse_claim},
    {"stream", LINE_HOST, SIM_DO_STREAM, parse_stream},
    {"stop", LINE_HOST, SIM_DO_STOP, parse_stop},
    {"skip", LINE_HOST, SIM_DO_SKIP, parse_skip},
    {"read", LINE_HOST, SIM_DO_REQUEST, parse_read},
    {"write", LINE_HOST, SIM_DO_REQUEST, parse_write},
    {"lock", LINE_HOST, SIM_DO_REQUEST, parse_lock},
    {"respond", LINE_HOST, SIM_DO_RESPOND, parse_respond},
    {"phy", LINE_HOST, SIM_DO_PHY, parse_phy},
};

typedef struct {
    SimScenario *scenario;
    bool has_steps, has_ended;
    unsigned faults;
    FwTicks last_absolute;
} Parser;

static int statement_index(const char *verb)
{
    for (int i = 0; i < (int)G_N_ELEMENTS(statements); i++)
        if (g_ascii_strcasecmp(statements[i].verb, verb) == 0)
            return i;
    return -1;
}

static void declare(Parser *parser, Line *line, GPtrArray *names, const char *what, unsigned most)
{
    static const char *const reserved[] = {"irm", "bandwidth", "channel", NULL};
    if (parser->has_steps)
        line_fail(line, "a %s is declared before the first timed line", what);
    const char *name = line_word(line, "name");
    if (!g_ascii_isalpha(*name) || strlen(name) > MAX_NAME ||
        name[strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_")])
        line_fail(line, "bad name '%s'; use a letter and then letters, digits, - or _, %d at most", name,
                  MAX_NAME);
    if (statement_index(name) >= 0 || g_strv_contains(reserved, name) ||
        (names == parser->scenario->hosts && strcmp(name, "camera") == 0))
        line_fail(line, "'%s' is a word of the language; choose another name", name);
    if (scenario_find(parser->scenario, name).kind == SIM_REF_DRIVER)
        line_fail(line, "'%s' is the machine of the command, and needs no declaration", name);
    if (scenario_find(parser->scenario, name).kind != SIM_REF_NONE)
        line_fail(line, "'%s' is declared twice", name);
    if (names->len == most)
        line_fail(line, "more than the limit of %u %ss", most, what);
    if (!line->mistake)
        g_ptr_array_add(names, g_strdup(name));
}

static void ensure_camera(SimScenario *scenario)
{
    if (scenario->cameras->len == 0)
        g_ptr_array_add(scenario->cameras, g_strdup("camera"));
}

static void parse_time(Parser *parser, Line *line, SimStep *step)
{
    const char *word = line_word(line, "time");
    step->relative = *word == '+';
    if (!fw_duration_parse(word + step->relative, &step->time)) {
        const char *nearest = fw_text_nearest(word, (const char *const[]){"host", "camera", NULL});
        if (nearest && !parser->has_steps)
            line_fail(line, "bad time '%s'; did you mean '%s'?", word, nearest);
        line_fail(line, "bad time '%s'; a line starts with a time such as 0, 2s, +1ms or +3cycles, up to 24h",
                  word);
        return;
    }
    FwTicks *least = &parser->scenario->least_ticks;
    if (!step->relative && step->time < parser->last_absolute)
        line_fail(line, "%s is before the time of an earlier line; did you mean '+%s'?", word, word);
    else if (step->relative && *least + step->time > MAX_TICKS)
        line_fail(line, "the scenario lasts longer than the limit of 24h");
    else
        *least = step->relative ? *least + step->time : MAX(*least, step->time);
    if (!step->relative)
        parser->last_absolute = step->time;
    parser->has_steps = true;
}

static void fail_verb(const SimScenario *scenario, Line *line, SimRef subject)
{
    const char *choices[G_N_ELEMENTS(statements) + SIM_SCENARIO_MAX_NAMES + 1] = {NULL};
    size_t count = 0;
    for (guint i = 0; subject.kind == SIM_REF_NONE && i < scenario->hosts->len; i++)
        choices[count++] = scenario->hosts->pdata[i];
    for (guint i = 0; subject.kind == SIM_REF_NONE && i < scenario->cameras->len; i++)
        choices[count++] = scenario->cameras->pdata[i];
    for (size_t i = 0; i < G_N_ELEMENTS(statements); i++)
        if (statements[i].subjects & 1U << subject.kind)
            choices[count++] = statements[i].verb;
    line_fail_unknown(line, subject.kind == SIM_REF_NONE ? "name or action" : "action", choices);
}

static void parse_action(const SimScenario *scenario, Line *line, SimStep *step)
{
    const char *verb = line_word(line, "action");
    step->subject = scenario_find(scenario, verb);
    if (step->subject.kind != SIM_REF_NONE)
        verb = line_word(line, "action");
    int index = statement_index(verb);
    if (index >= 0 && step->subject.kind == SIM_REF_NONE && !(statements[index].subjects & NOBODY))
        line_fail(line, "'%s' is done by a host; write its name first, as in '%s %s'", verb,
                  scenario->hosts->len ? (char *)scenario->hosts->pdata[0] : "NAME", verb);
    if (index < 0 || !(statements[index].subjects & 1U << step->subject.kind)) {
        fail_verb(scenario, line, step->subject);
        return;
    }
    step->action = statements[index].action;
    if (step->subject.kind == SIM_REF_NONE && step->action != SIM_DO_RESET)
        step->subject.kind = SIM_REF_CAMERA;
    if (step->subject.kind == SIM_REF_HOST)
        step->target.kind = SIM_REF_CAMERA;
    if (statements[index].parse)
        statements[index].parse(line, step);
}

static void parse_step(Parser *parser, Line *line, unsigned number)
{
    GArray *steps = parser->scenario->steps;
    g_array_set_size(steps, steps->len + 1);
    SimStep *step = &g_array_index(steps, SimStep, steps->len - 1);
    step->line = number;
    if (parser->has_ended)
        line_fail(line, "nothing runs after 'end'; move this line above it");
    parse_time(parser, line, step);
    ensure_camera(parser->scenario);
    parse_action(parser->scenario, line, step);
    parser->has_ended = step->action == SIM_DO_END && !line->mistake;
    if (step->action == SIM_DO_FAULT && parser->faults++ == SIM_SCENARIO_MAX_FAULTS)
        line_fail(line, "more than the limit of %d faults", SIM_SCENARIO_MAX_FAULTS);
    if (steps->len == SIM_SCENARIO_MAX_STEPS + 1)
        line_fail(line, "more than the limit of %d timed lines", SIM_SCENARIO_MAX_STEPS);
}

static void parse_line(Parser *parser, Line *line, unsigned number)
{
    if (line_is_over(line))
        return;
    if (line_accept(line, "host"))
        declare(parser, line, parser->scenario->hosts, "host", SIM_MAX_HOSTS);
    else if (line_accept(line, "camera"))
        declare(parser, line, parser->scenario->cameras, "camera", SIM_MAX_CAMERAS);
    else
        parse_step(parser, line, number);
    if (!line_is_over(line))
        line_fail(line, "unexpected '%s'; the statement is complete without it", line_word(line, "word"));
}

static void step_clear(void *data)
{
    g_clear_pointer(&((SimStep *)data)->bytes, g_byte_array_unref);
}

static SimScenario *scenario_new(const char *name)
{
    SimScenario *scenario = g_new(SimScenario, 1);
    *scenario = (SimScenario){.name = g_strdup(name),
                              .cameras = g_ptr_array_new_with_free_func(g_free),
                              .hosts = g_ptr_array_new_with_free_func(g_free),
                              .steps = g_array_new(false, true, sizeof(SimStep))};
    g_array_set_clear_func(scenario->steps, step_clear);
    return scenario;
}

static SimScenario *parse(const char *name, const char *text, bool has_driver, GError **error)
{
    g_autoptr(SimScenario) scenario = scenario_new(name);
    scenario->has_driver = has_driver;
    g_autoptr(GString) mistakes = g_string_new(NULL);
    Parser parser = {.scenario = scenario};
    unsigned count = 0;
    for (unsigned number = 1;
         *text && count < SIM_SCENARIO_MAX_ERRORS && scenario->steps->len <= SIM_SCENARIO_MAX_STEPS;
         number++) {
        size_t size = strcspn(text, "\n");
        g_autofree char *copy = g_strndup(text, size);
        text += size + (text[size] != '\0');
        Line line;
        line_init(&line, scenario, copy);
        parse_line(&parser, &line, number);
        if (line.mistake)
            g_string_append_printf(mistakes, "%s%s:%u:%ld: %s", count++ ? "\n" : "", name, number,
                                   line.mistake_column, line.mistake);
        g_free(line.mistake);
    }
    if (count == SIM_SCENARIO_MAX_ERRORS && *text)
        g_string_append_printf(mistakes, "\n%s: stopped after %u mistakes", name, count);
    if (count == 0 && !parser.has_steps)
        g_string_printf(mistakes, "%s: the scenario has no timed line, such as '0 reset'", name);
    if (mistakes->len == 0)
        return g_steal_pointer(&scenario);
    fw_fail(error, "%s", mistakes->str);
    return NULL;
}

SimScenario *sim_scenario_parse(const char *name, const char *text, GError **error)
{
    return parse(name, text, false, error);
}

static SimScenario *load(const char *path, bool has_driver, GError **error)
{
    g_autofree char *text = sim_text_load(path, error);
    return text ? parse(strcmp(path, "-") == 0 ? "standard input" : path, text, has_driver, error) : NULL;
}

SimScenario *sim_scenario_load(const char *path, GError **error)
{
    return load(path, false, error);
}

SimScenario *sim_scenario_load_around(const char *path, GError **error)
{
    return load(path, true, error);
}

void sim_scenario_free(SimScenario *scenario)
{
    if (!scenario)
        return;
    g_free(scenario->name);
    g_ptr_array_unref(scenario->cameras);
    g_ptr_array_unref(scenario->hosts);
    g_array_unref(scenario->steps);
    g_free(scenario);
}
