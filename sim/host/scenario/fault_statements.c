/* The statements that pick packets: `fault` and `await`. */
#include "sim/host/scenario/statements.h"

#include "sim/words.h"

#include <string.h>

#define MAX_DELAY_TICKS (60 * FW_TICKS_PER_SECOND)
#define MAX_TICKS (FW_DURATION_MAX_SECONDS * FW_TICKS_PER_SECOND)

enum {
    ALL_BUT_CYCLE_STARTS = SIM_ISO_PACKETS | SIM_ASYNC_PACKETS,
    ALL = ALL_BUT_CYCLE_STARTS | SIM_CYCLE_STARTS
};

static const FwName packet_names[] = {
    {SIM_VIDEO_PACKETS, "video"},
    {SIM_FRAME_STARTS, "frame"},
    {SIM_CHUNKS, "audio"},
    {SIM_ISO_PACKETS, "iso"},
    {SIM_REQUESTS, "request"},
    {SIM_READS, "read"},
    {SIM_WRITES, "write"},
    {SIM_LOCKS, "lock"},
    {SIM_RESPONSES, "response"},
    {SIM_REPORTS, "report"},
    {SIM_ASYNC_PACKETS, "async"},
    {SIM_CYCLE_STARTS, "cycle-start"},
    {0, NULL},
};

static const FwName refusing_acks[] = {
    {FW_ACK_BUSY_X, "busy_X"},
    {FW_ACK_BUSY_A, "busy_A"},
    {FW_ACK_BUSY_B, "busy_B"},
    {FW_ACK_TARDY, "tardy"},
    {FW_ACK_COMPLETE, "complete"},
    {FW_ACK_PENDING, "pending"},
    {FW_ACK_CONFLICT_ERROR, "conflict_error"},
    {FW_ACK_DATA_ERROR, "data_error"},
    {FW_ACK_TYPE_ERROR, "type_error"},
    {FW_ACK_ADDRESS_ERROR, "address_error"},
    {FW_ACK_MISSING, "missing"},
    {0, NULL},
};

typedef struct {
    const char *name;
    SimFaultEffect effect;
    unsigned packets; /* those that it can befall */
    enum { FIXED, NUMBER, QUADLET, DURATION, SPEED, CHOICE } argument;
    uint32_t value; /* the fixed one, or the largest number */
    const FwName *names;
} Effect;

static const Effect effects[] = {
    {"drop", SIM_FAULT_DROP, ALL, FIXED, 0, NULL},
    {"duplicate", SIM_FAULT_DUPLICATE, ALL_BUT_CYCLE_STARTS, FIXED, 0, NULL},
    {"delay", SIM_FAULT_DELAY, ALL_BUT_CYCLE_STARTS, DURATION, 0, NULL},
    {"corrupt-header", SIM_FAULT_CORRUPT_HEADER, ALL, FIXED, 0, NULL},
    {"corrupt-data", SIM_FAULT_CORRUPT_DATA, ALL_BUT_CYCLE_STARTS, FIXED, 0, NULL},
    {"truncate", SIM_FAULT_TRUNCATE, ALL_BUT_CYCLE_STARTS, FIXED, 0, NULL},
    {"length", SIM_FAULT_LENGTH, ALL_BUT_CYCLE_STARTS, NUMBER, SIM_FAULT_MAX_LENGTH, NULL},
    {"speed", SIM_FAULT_SPEED, ALL, SPEED, 0, NULL},
    {"lose-ack", SIM_FAULT_LOSE_ACK, SIM_ASYNC_PACKETS, FIXED, 0, NULL},
    {"busy", SIM_FAULT_ACK, SIM_ASYNC_PACKETS, FIXED, FW_ACK_BUSY_X, NULL},
    {"ack", SIM_FAULT_ACK, SIM_ASYNC_PACKETS, CHOICE, 0, refusing_acks},
    {"rcode", SIM_FAULT_RCODE, SIM_RESPONSES, CHOICE, 0, fw_rcode_names},
    {"channel", SIM_FAULT_CHANNEL, SIM_ISO_PACKETS, NUMBER, FW_CHANNELS - 1, NULL},
    {"sy", SIM_FAULT_SY, SIM_ISO_PACKETS, NUMBER, FW_HEADER_SY, NULL},
    {"signature", SIM_FAULT_CHUNK_SIGNATURE, SIM_CHUNKS, QUADLET, 0, NULL},
    {"count", SIM_FAULT_CHUNK_COUNT, SIM_CHUNKS, QUADLET, 0, NULL},
    {"total", SIM_FAULT_CHUNK_TOTAL, SIM_CHUNKS, QUADLET, 0, NULL},
};

static uint32_t parse_argument(Line *line, const Effect *effect)
{
    switch (effect->argument) {
    case NUMBER:
        return (uint32_t)line_number(line, effect->name, 0, effect->value);
    case QUADLET:
        return line_quadlet(line);
    case DURATION:
        return (uint32_t)line_duration(line, MAX_DELAY_TICKS);
    case SPEED:
        return line_speed(line);
    case CHOICE:
        return line_choice(line, effect->name, effect->names);
    default:
        return effect->value;
    }
}

static void parse_effect(Line *line, SimFault *fault)
{
    FwName names[G_N_ELEMENTS(effects) + 1] = {{0}};
    for (uint32_t i = 0, count = 0; i < G_N_ELEMENTS(effects); i++)
        if (!(fault->packets & ~effects[i].packets))
            names[count++] = (FwName){i, effects[i].name};
    const char *packets = fw_name(packet_names, fault->packets);
    for (const Effect *other = effects; other < effects + G_N_ELEMENTS(effects); other++) {
        if ((fault->packets & ~other->packets) && line_accept(line, other->name)) {
            g_autofree char *advice = sim_suggest_name("", names);
            line_fail(line, "'%s' cannot befall '%s' packets; %s", other->name, packets, advice);
        }
    }
    g_autofree char *what = g_strdup_printf("%s fault", packets);
    const Effect *effect = &effects[line_choice(line, what, names)];
    fault->effect = effect->effect;
    fault->value = parse_argument(line, effect);
}

static uint32_t parse_chance(Line *line)
{
    const char *word = line_word(line, "chance");
    char *end;
    double ppm = g_ascii_strtod(word, &end) * SIM_CERTAIN_PPM / 100 + 0.5;
    if (strcmp(end, "%") == 0 && ppm >= 1 && ppm < SIM_CERTAIN_PPM + 1)
        return (uint32_t)ppm;
    line_fail(line, "bad chance '%s'; write it like 0.5%%, from 0.0001%% to 100%%", word);
    return 0;
}

typedef enum { FROM, AT, AFTER, WITHIN, TIMES, ALWAYS, EVERY, FOR, CHANCE, SEED } Option;

static uint32_t parse_count(Line *line, int64_t least)
{
    return (uint32_t)line_number(line, "count", least, UINT32_MAX);
}

/* Returns whether an option has said how often the fault strikes. */
static bool parse_option(Line *line, SimStep *step, Option option)
{
    SimFault *fault = &step->fault;
    SimRef ignored;
    switch (option) {
    case FROM:
        step->target = line_node(line, "node", LINE_NODE);
        return false;
    case AT:
        if (!(fault->packets & SIM_ASYNC_PACKETS))
            line_fail(line, "only requests and responses have an address");
        fault->offset = line_address(line, &ignored);
        if (fault->offset == 0)
            line_fail(line, "'at' needs an address above 0");
        return false;
    case AFTER:
        fault->skip = parse_count(line, 0);
        return false;
    case WITHIN:
        step->number = line_duration(line, MAX_TICKS);
        return false;
    case SEED:
        fault->seed = line_quadlet(line);
        return false;
    case TIMES:
        fault->times = parse_count(line, 1);
        break;
    case EVERY:
        fault->every = parse_count(line, 1);
        break;
    case FOR:
        fault->duration_ticks = line_duration(line, MAX_TICKS);
        if (fault->duration_ticks == 0)
            line_fail(line, "'for' needs a time above 0");
        break;
    case CHANCE:
        fault->chance_ppm = parse_chance(line);
        break;
    case ALWAYS:
        break;
    }
    return true;
}

static void parse_options(Line *line, SimStep *step, const FwName *options)
{
    bool repeats = false;
    while (!line_is_over(line))
        repeats |= parse_option(line, step, line_choice(line, "option", options));
    if (!repeats)
        step->fault.times = 1;
}

void parse_fault(Line *line, SimStep *step)
{
    static const FwName options[] = {
        {FROM, "from"},   {AT, "at"},   {AFTER, "after"},   {TIMES, "times"}, {ALWAYS, "always"},
        {EVERY, "every"}, {FOR, "for"}, {CHANCE, "chance"}, {SEED, "seed"},   {0, NULL}};
    if (line_accept(line, "clear")) {
        step->action = SIM_DO_CLEAR_FAULTS;
        return;
    }
    step->fault = (SimFault){.packets = line_choice(line, "kind of packet", packet_names), .seed = 1};
    parse_effect(line, &step->fault);
    parse_options(line, step, options);
}

void parse_await(Line *line, SimStep *step)
{
    static const FwName options[] = {
        {FROM, "from"}, {AT, "at"}, {AFTER, "after"}, {WITHIN, "within"}, {0, NULL}};
    step->fault =
        (SimFault){.packets = line_choice(line, "kind of packet", packet_names), .effect = SIM_FAULT_WATCH};
    step->number = 60 * FW_TICKS_PER_SECOND;
    parse_options(line, step, options);
}
