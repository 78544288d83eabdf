/* The statements about the bus and the cameras, and expectations of their state. */
#include "sim/host/scenario/statements.h"

#include "protocol/resources.h"

#include <string.h>

const FwName sim_streaming_names[] = {{true, "streaming"}, {false, "idle"}, {0, NULL}};
const FwName sim_channel_state_names[] = {{true, "free"}, {false, "taken"}, {0, NULL}};

/* A # starts a comment only after a blank, so that a note can say "frame#3". */
void parse_note(Line *line, SimStep *step)
{
    const char *start = line->at;
    const char *end = start;
    line_word(line, "text");
    while (*end && !(*end == '#' && g_ascii_isspace(end[-1])))
        end++;
    line->at = end;
    g_autofree char *text = g_strchomp(g_strndup(start, (size_t)(end - start)));
    step->bytes = g_byte_array_append(g_byte_array_new(), (const uint8_t *)text, (guint)strlen(text) + 1);
}

void parse_reset(Line *line, SimStep *step)
{
    for (size_t count = 0; line_has_argument(line); count++) {
        SimRef ref = line_node(line, "node", LINE_NODE);
        for (size_t i = 0; i < count; i++)
            if (step->order[i].kind == ref.kind && step->order[i].index == ref.index)
                line_fail(line, "'%s' is named twice", line->word);
        if (!line->mistake)
            step->order[count] = ref;
    }
}

void parse_plug(Line *line, SimStep *step)
{
    static const FwName options[] = {{0, "boot"}, {0, NULL}};
    step->number = SIM_ANY;
    if (step->subject.kind == SIM_REF_CAMERA && line_has_argument(line)) {
        line_choice(line, "option", options);
        step->number = line_duration(line, 60 * FW_TICKS_PER_SECOND);
    }
}

void parse_iris(Line *line, SimStep *step)
{
    static const FwName moves[] = {{true, "open"}, {false, "close"}, {0, NULL}};
    step->flag = line_choice(line, "move", moves);
}

void parse_defect(Line *line, SimStep *step)
{
    static const FwName defects[] = {{SIM_IGNORES_MUTE, "ignores-mute"},
                                     {SIM_IGNORES_IRIS, "ignores-iris"},
                                     {SIM_RESUMES, "resumes"},
                                     {SIM_OMITS_STATUS, "omits-status"},
                                     {SIM_SHARES_CYCLES, "shares-cycles"},
                                     {SIM_LARGE_CHUNKS, "large-chunks"},
                                     {SIM_SKIPS_FRAMES, "skips-frames"},
                                     {SIM_IGNORES_SPEED_LIMIT, "ignores-speed-limit"},
                                     {SIM_IGNORES_BAD_VALUES, "ignores-bad-values"},
                                     {SIM_SILENT_ON_UNKNOWN, "silent-on-unknown"},
                                     {SIM_UNSTABLE_ROM, "unstable-rom"},
                                     {0, NULL}};
    step->number = line_choice(line, "defect", defects);
    step->flag = !line_accept(line, "off");
}

void parse_drift(Line *line, SimStep *step)
{
    step->number = line_number(line, "drift in parts per million", SIM_DRIFT_MIN_PPM, SIM_DRIFT_MAX_PPM);
    line_accept(line, "ppm");
}

void parse_expect(Line *line, SimStep *step)
{
    static const FwName topics[] = {{0, "iris"}, {0, NULL}};
    if (line_accept(line, "bandwidth")) {
        step->action = SIM_DO_EXPECT_BANDWIDTH;
        step->number = line_number(line, "count of free units", 0, FW_BANDWIDTH_INITIAL);
        return;
    }
    if (line_accept(line, "channel")) {
        step->action = SIM_DO_EXPECT_CHANNEL;
        step->number = line_number(line, "channel", 0, FW_CHANNELS - 1);
        step->flag = line_choice(line, "state", sim_channel_state_names);
        return;
    }
    step->subject = line_node(line, "node", LINE_CAMERA | LINE_HOST);
    if (step->subject.kind == SIM_REF_CAMERA) {
        step->action = SIM_DO_EXPECT_STREAMING;
        step->flag = line_choice(line, "state", sim_streaming_names);
        return;
    }
    line_choice(line, "topic", topics);
    step->number = line_choice(line, "iris state", sim_iris_state_names);
    step->target =
        line_accept(line, "on") ? line_node(line, "camera", LINE_CAMERA) : (SimRef){SIM_REF_CAMERA, 0};
}
