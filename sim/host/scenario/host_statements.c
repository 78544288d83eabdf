/* The statements of a host: raw packets, and the goals of its driver. */
#include "sim/host/scenario/statements.h"

#include "protocol/resources.h"

enum { MAX_BLOCK_BYTES = 4096, VIDEO_CHANNELS = 16 };

typedef enum {
    ON,
    SPEED,
    TLABEL,
    BYTES,
    NOWAIT,
    WAIT,
    CHANNEL,
    BANDWIDTH,
    UNALLOCATED,
    KEEP,
    LEAK,
    VIDEO,
    AUDIO
} Option;

static void parse_expectation(Line *line, SimStep *step, bool has_value)
{
    if (!line_accept(line, "->"))
        return;
    step->expects = line_next_is_number(line) ? SIM_EXPECT_VALUE : SIM_EXPECT_OUTCOME;
    step->expected = step->expects == SIM_EXPECT_VALUE ? line_quadlet(line)
                                                       : line_choice(line, "outcome", sim_outcome_names);
    if (step->expects == SIM_EXPECT_VALUE && !has_value)
        line_fail(line, "only a read or a lock gives a value; expect an outcome such as 'complete'");
}

static void parse_request_options(Line *line, SimStep *step, const FwName *options)
{
    SimRawRequest *request = &step->request;
    request->speed = request->tlabel = request->length = SIM_ANY;
    while (line_has_argument(line)) {
        Option option = line_choice(line, "option", options);
        if (option == ON)
            step->target = line_node(line, "node", LINE_NODE | LINE_IRM_OR_ID);
        else if (option == SPEED)
            request->speed = line_speed(line);
        else if (option == TLABEL)
            request->tlabel = (int)line_number(line, "tlabel", 0, FW_TLABELS - 1);
        else if (option == BYTES)
            request->length = (int)line_number(line, "length", 0, MAX_BLOCK_BYTES);
        else
            request->no_wait = true;
    }
}

static const FwName request_options[] = {{ON, "on"},       {SPEED, "speed"},   {TLABEL, "tlabel"},
                                         {BYTES, "bytes"}, {NOWAIT, "nowait"}, {0, NULL}};

static void append_quadlet(Line *line, SimStep *step)
{
    uint8_t bytes[4];
    fw_put32(bytes, line_quadlet(line));
    step->bytes = g_byte_array_append(step->bytes ? step->bytes : g_byte_array_new(), bytes, sizeof bytes);
}

/* `bytes` cuts the data or pads it with zeros. */
static void parse_end_of_data(Line *line, SimStep *step)
{
    parse_request_options(line, step, request_options);
    if (step->request.length == SIM_ANY)
        return;
    while (step->bytes->len < (guint)step->request.length)
        g_byte_array_append(step->bytes, &(uint8_t){0}, 1);
    g_byte_array_set_size(step->bytes, (guint)step->request.length);
}

void parse_read(Line *line, SimStep *step)
{
    step->request.offset = line_address(line, &step->target);
    parse_request_options(line, step, request_options);
    step->request.tcode = step->request.length == SIM_ANY ? FW_TCODE_READ_QUADLET : FW_TCODE_READ_BLOCK;
    parse_expectation(line, step, true);
}

void parse_write(Line *line, SimStep *step)
{
    step->request.offset = line_address(line, &step->target);
    do
        append_quadlet(line, step);
    while (line_next_is_number(line));
    parse_end_of_data(line, step);
    step->request.tcode = step->request.length == SIM_ANY && step->bytes->len == 4 ? FW_TCODE_WRITE_QUADLET
                                                                                   : FW_TCODE_WRITE_BLOCK;
    parse_expectation(line, step, false);
}

void parse_lock(Line *line, SimStep *step)
{
    step->request.tcode = FW_TCODE_LOCK;
    step->request.offset = line_address(line, &step->target);
    append_quadlet(line, step);
    append_quadlet(line, step);
    parse_end_of_data(line, step);
    parse_expectation(line, step, true);
}

void parse_respond(Line *line, SimStep *step)
{
    static const FwName options[] = {{ON, "on"}, {SPEED, "speed"}, {TLABEL, "tlabel"}, {0, NULL}};
    step->request.tcode = FW_TCODE_WRITE_RESPONSE;
    parse_request_options(line, step, options);
}

void parse_phy(Line *line, SimStep *step)
{
    step->number = line_quadlet(line);
}

void parse_skip(Line *line, SimStep *step)
{
    static const FwName habits[] = {{SIM_RENEWS_CLAIM | SIM_RENEWS_RESOURCES, "renewal"},
                                    {SIM_RENEWS_CLAIM, "reclaim"},
                                    {SIM_RENEWS_RESOURCES, "reallocation"},
                                    {SIM_RETRIES, "retries"},
                                    {0, NULL}};
    step->number = line_choice(line, "habit", habits);
    step->flag = !line_accept(line, "off");
}

static void parse_goal_option(Line *line, SimStep *step, Option option)
{
    SimStreamSetup *setup = &step->stream.setup;
    int channels = step->stream.which == 1U << SIM_VIDEO ? VIDEO_CHANNELS : FW_CHANNELS;
    if (option == ON)
        step->target = line_node(line, "camera", LINE_CAMERA);
    else if (option == WAIT)
        step->flag = true;
    else if (option == SPEED)
        setup->speed = line_speed(line);
    else if (option == CHANNEL)
        setup->channel = (int)line_number(line, "channel", 0, channels - 1);
    else if (option == BANDWIDTH)
        setup->units = (int)line_number(line, "count of units", 0, FW_BANDWIDTH_INITIAL);
    else if (option == UNALLOCATED)
        setup->unallocated = true;
    else if (option == KEEP || option == LEAK)
        step->number = option == KEEP ? SIM_KEEP : SIM_LEAK;
    else
        step->stream.which |= 1U << (option == VIDEO ? SIM_VIDEO : SIM_AUDIO);
}

static void parse_goal(Line *line, SimStep *step, const FwName *options)
{
    while (line_has_argument(line))
        parse_goal_option(line, step, line_choice(line, "option", options));
    parse_expectation(line, step, false);
}

void parse_probe(Line *line, SimStep *step)
{
    static const FwName options[] = {{ON, "on"}, {0, NULL}};
    parse_goal(line, step, options);
}

void parse_claim(Line *line, SimStep *step)
{
    static const FwName options[] = {{ON, "on"}, {WAIT, "wait"}, {0, NULL}};
    parse_goal(line, step, options);
}

void parse_stream(Line *line, SimStep *step)
{
    static const FwName options[] = {{ON, "on"},
                                     {CHANNEL, "channel"},
                                     {SPEED, "speed"},
                                     {BANDWIDTH, "bandwidth"},
                                     {UNALLOCATED, "unallocated"},
                                     {0, NULL}};
    step->number = line_choice(line, "stream", sim_stream_names);
    step->stream.which = 1U << step->number;
    step->stream.setup = SIM_STREAM_SETUP_DEFAULT;
    if (step->number == SIM_VIDEO) {
        FwName modes[FW_MODE_COUNT + 1] = {{0}};
        for (uint32_t i = 0; i < FW_MODE_COUNT; i++)
            modes[i] = (FwName){i, fw_modes[i].name};
        step->stream.setup.mode = &fw_modes[line_choice(line, "mode", modes)];
        step->stream.setup.rate = (uint8_t)line_choice(line, "frame rate", sim_rate_names);
    }
    parse_goal(line, step, options);
}

void parse_stop(Line *line, SimStep *step)
{
    static const FwName options[] = {{VIDEO, "video"}, {AUDIO, "audio"}, {KEEP, "keep"},
                                     {LEAK, "leak"},   {ON, "on"},       {0, NULL}};
    step->number = SIM_RELEASE;
    parse_goal(line, step, options);
    if (!step->stream.which)
        step->stream.which = 1U << SIM_VIDEO | 1U << SIM_AUDIO;
}
