#include "sim/host/scenario/line.h"

#include "protocol/text.h"
#include "sim/words.h"

#include <string.h>

#define BLANKS " \t\f\v"
#define NO_BREAK_SPACE "\xc2\xa0"
#define ARROW "->"

/* Text copied from a web page has no-break spaces. */
static size_t blank_size(const char *at)
{
    return *at && strchr(BLANKS, *at) ? 1 : g_str_has_prefix(at, NO_BREAK_SPACE) ? strlen(NO_BREAK_SPACE) : 0;
}

static const char *skip_blanks(const char *at)
{
    while (blank_size(at))
        at += blank_size(at);
    return at;
}

static size_t word_size(const char *at)
{
    if (g_str_has_prefix(at, ARROW))
        return strlen(ARROW);
    size_t size = 0;
    while (at[size] && at[size] != '#' && !blank_size(at + size) && !g_str_has_prefix(at + size, ARROW))
        size++;
    return size;
}

void line_init(Line *line, const SimScenario *scenario, const char *text)
{
    line->scenario = scenario;
    line->text = text;
    line->at = line->taken = skip_blanks(text);
    line->mistake = NULL;
    if (strlen(text) > SIM_SCENARIO_MAX_LINE)
        line_fail(line, "the line is longer than the limit of %d bytes", SIM_SCENARIO_MAX_LINE);
}

void line_fail(Line *line, const char *format, ...)
{
    if (line->mistake)
        return;
    va_list arguments;
    va_start(arguments, format);
    line->mistake = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    line->mistake_column = g_utf8_pointer_to_offset(line->text, line->taken) + 1;
}

void line_fail_unknown(Line *line, const char *what, const char *const *choices)
{
    g_autofree char *advice = line->mistake ? NULL : sim_suggest(line->word, choices);
    if (advice)
        line_fail(line, "unknown %s '%s'; %s", what, line->word, advice);
}

bool line_is_over(const Line *line)
{
    return line->mistake || word_size(line->at) == 0;
}

bool line_has_argument(const Line *line)
{
    return !line_is_over(line) && !g_str_has_prefix(line->at, ARROW);
}

bool line_next_is_number(const Line *line)
{
    return line_has_argument(line) && (g_ascii_isdigit(*line->at) || *line->at == '-');
}

const char *line_word(Line *line, const char *what)
{
    if (line->mistake)
        return "";
    size_t size = word_size(line->at);
    line->taken = line->at;
    memcpy(line->word, line->at, size);
    line->word[size] = '\0';
    line->at = skip_blanks(line->at + size);
    if (size == 0)
        line_fail(line, "the %s is missing", what);
    return line->word;
}

bool line_accept(Line *line, const char *word)
{
    if (line->mistake || word_size(line->at) != strlen(word) ||
        g_ascii_strncasecmp(line->at, word, strlen(word)) != 0)
        return false;
    line_word(line, word);
    return true;
}

uint32_t line_choice(Line *line, const char *what, const FwName *names)
{
    uint32_t value = names[0].value;
    bool missing = line_is_over(line);
    const char *word = missing ? "" : line_word(line, what);
    if (line->mistake || fw_name_value(names, word, &value))
        return value;
    g_autofree char *advice = sim_suggest_name(word, names);
    if (missing) {
        line->taken = line->at;
        line_fail(line, "the %s is missing; %s", what, advice);
    } else {
        line_fail(line, "unknown %s '%s'; %s", what, word, advice);
    }
    return value;
}

int64_t line_number(Line *line, const char *what, int64_t least, int64_t most)
{
    const char *word = line_word(line, what);
    uint64_t size;
    if (sim_number_parse(word + (*word == '-' || *word == '+'), &size) && size <= INT64_MAX) {
        int64_t number = *word == '-' ? -(int64_t)size : (int64_t)size;
        if (number >= least && number <= most)
            return number;
    }
    line_fail(line,
              "bad %s '%s'; expected a number from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT
              ", in decimal or after 0x in hexadecimal",
              what, word, least, most);
    return least;
}

uint32_t line_quadlet(Line *line)
{
    return (uint32_t)line_number(line, "quadlet", INT32_MIN, UINT32_MAX);
}

uint8_t line_speed(Line *line)
{
    return (uint8_t)line_choice(line, "speed", sim_speed_names);
}

FwTicks line_duration(Line *line, FwTicks most)
{
    const char *word = line_word(line, "duration");
    FwTicks ticks;
    if (fw_duration_parse(word, &ticks) && ticks <= most)
        return ticks;
    line_fail(line,
              "bad duration '%s'; write it like 2s, 1.5ms, 125us or 3cycles, up to %" G_GINT64_FORMAT "s",
              word, most / FW_TICKS_PER_SECOND);
    return 0;
}

static void fail_address(Line *line, const char *base)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const FwName *unit = fw_unit_names; unit->name; unit++)
        g_ptr_array_add(names, (char *)unit->name);
    g_ptr_array_add(names, "irm");
    for (size_t i = 0; i < fw_register_count; i++)
        g_ptr_array_add(names, (char *)fw_registers[i].name);
    g_ptr_array_add(names, NULL);
    const char *nearest = fw_text_nearest(base, (const char *const *)names->pdata);
    if (nearest && g_ascii_strcasecmp(nearest, base) != 0)
        line_fail(line, "bad address '%s'; did you mean '%s%s'?", line->word, nearest,
                  line->word + strlen(base));
    else
        line_fail(line,
                  "bad address '%s'; write it like video+0x604, audio+0x500, csr+0x400, irm+0x220, iris, "
                  "Cur_V_Mode or a 48-bit number",
                  line->word);
}

uint64_t line_address(Line *line, SimRef *target)
{
    const char *word = line_word(line, "address");
    g_autofree char *base = g_strndup(word, strcspn(word, "+"));
    const char *rest = word + strlen(base);
    const FwRegister *reg = fw_register_named(base);
    FwUnitBases bases = fw_isight_bases();
    uint64_t start = 0;
    uint64_t offset = 0;
    uint32_t unit = FW_UNIT_CSR;
    bool at_irm = g_ascii_strcasecmp(base, "irm") == 0;
    bool known = true;
    if (at_irm || fw_name_value(fw_unit_names, base, &unit)) {
        start = fw_unit_base(&bases, unit);
    } else if (reg) {
        start = fw_unit_base(&bases, reg->unit) + reg->offset;
        at_irm = sim_is_irm_offset(start);
    } else {
        known = sim_number_parse(base, &start);
    }
    if (!known || (*rest && !sim_number_parse(rest + 1, &offset)) ||
        fw_address_node(start | offset | (start + offset)) != 0)
        fail_address(line, base);
    if (at_irm)
        *target = (SimRef){SIM_REF_IRM, 0};
    return start + offset;
}

SimRef scenario_find(const SimScenario *scenario, const char *name)
{
    guint index;
    if (g_ptr_array_find_with_equal_func(scenario->cameras, name, g_str_equal, &index))
        return (SimRef){SIM_REF_CAMERA, index};
    if (g_ptr_array_find_with_equal_func(scenario->hosts, name, g_str_equal, &index))
        return (SimRef){SIM_REF_HOST, index};
    if (scenario->has_driver && g_str_equal(name, SIM_SCENARIO_DRIVER))
        return (SimRef){SIM_REF_DRIVER, 0};
    return (SimRef){SIM_REF_NONE, 0};
}

SimRef line_node(Line *line, const char *what, unsigned kinds)
{
    if ((kinds & LINE_IRM_OR_ID) && line_accept(line, "irm"))
        return (SimRef){SIM_REF_IRM, 0};
    if ((kinds & LINE_IRM_OR_ID) && line_next_is_number(line)) {
        unsigned id = (unsigned)line_number(line, "node ID", 0, UINT16_MAX);
        return (SimRef){SIM_REF_ID, id <= FW_PHY_BROADCAST ? fw_node_id(id) : id};
    }
    SimRef ref = scenario_find(line->scenario, line_word(line, what));
    if (kinds & 1U << ref.kind)
        return ref;
    const char *choices[SIM_SCENARIO_MAX_NAMES + 2] = {NULL};
    size_t count = 0;
    for (guint i = 0; (kinds & LINE_CAMERA) && i < line->scenario->cameras->len; i++)
        choices[count++] = line->scenario->cameras->pdata[i];
    for (guint i = 0; (kinds & LINE_HOST) && i < line->scenario->hosts->len; i++)
        choices[count++] = line->scenario->hosts->pdata[i];
    if ((kinds & LINE_DRIVER) && line->scenario->has_driver)
        choices[count++] = SIM_SCENARIO_DRIVER;
    if (kinds & LINE_IRM_OR_ID)
        choices[count++] = "irm";
    if (count == 0)
        line_fail(line, "no host is declared; start the file with 'host NAME'");
    line_fail_unknown(line, what, choices);
    return (SimRef){SIM_REF_NONE, 0};
}
