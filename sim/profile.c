#include "sim/profile.h"

#include "sim/words.h"

#include <string.h>

typedef struct {
    const char *group, *key;
    size_t at;
    uint32_t initial;
    uint32_t least, most; /* of a number; one with no bound is shown in hexadecimal */
    const FwName *names;  /* of a choice */
    const char *comment;
} Key;

static const FwName truths[] = {{0, "false"}, {1, "true"}, {0, NULL}};
const FwName sim_speed_names[] = {{FW_S100, "S100"}, {FW_S200, "S200"}, {FW_S400, "S400"}, {0, NULL}};
static const FwName modes[] = {{1, "1"}, {2, "2"}, {3, "3"}, {0, NULL}};
const FwName sim_rate_names[] = {
    {FW_RATE_3_75, "3.75"}, {FW_RATE_7_5, "7.5"}, {FW_RATE_15, "15"}, {FW_RATE_30, "30"}, {0, NULL}};
static const FwName answers[] = {{FW_RCODE_COMPLETE, "complete"},
                                 {FW_RCODE_CONFLICT_ERROR, "conflict_error"},
                                 {FW_RCODE_DATA_ERROR, "data_error"},
                                 {FW_RCODE_TYPE_ERROR, "type_error"},
                                 {FW_RCODE_ADDRESS_ERROR, "address_error"},
                                 {SIM_SILENT, "silent"},
                                 {0, NULL}};

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): member names and string literals cannot stand in parentheses */
#define NUMBER(group, key, initial, least, most, comment) \
    {#group, #key, offsetof(SimProfile, group.key), initial, least, most, NULL, comment}
#define CHOICE(group, key, initial, names, comment) \
    {#group, #key, offsetof(SimProfile, group.key), initial, 0, 0, names, comment}
#define QUADLET(group, key, member, initial, comment) \
    {group, key, offsetof(SimProfile, member), initial, 0, UINT32_MAX, NULL, comment}
#define RATES(index, mode) \
    QUADLET("video", "rates_" mode, video.rates[index], 0x78000000, "The rate inquiry of mode " mode ".")
#define FEATURE(index, name, inquiry_value, initial_value) \
    QUADLET("features", name "_inquiry", features[index].inquiry, inquiry_value, \
            "The inquiry register of " name ": presence, abilities and range."), \
    QUADLET("features", name "_default", features[index].initial, initial_value, \
            "The control register of " name " at power-up.")
/* NOLINTEND(bugprone-macro-parentheses) */
#define MANUAL(index, name) FEATURE(index, name, 0x890000ff, 0x82000080)
#define AUTOMATIC(index, name) FEATURE(index, name, 0x8b0000ff, 0x83000080)

static const Key keys[] = {
    NUMBER(bus, cycle_start_offset_ticks, 40, 0, 500, "Where in its cycle an undelayed cycle start begins."),
    NUMBER(bus, iso_gap_ticks, 48, 1, 500, "The gap before each isochronous packet."),
    CHOICE(bus, cycle_start_speed, FW_S100, sim_speed_names, "The speed of cycle starts."),
    NUMBER(bus, cycle_start_priority, 15, 0, 15, "The priority field of cycle starts."),
    NUMBER(bus, retry_code, FW_RETRY_X, 0, 3, "The retry code of requests and responses."),
    NUMBER(bus, priority, 0, 0, 15, "The priority field of requests and responses."),

    CHOICE(link, speed, FW_S400, sim_speed_names, "The camera's top speed."),
    NUMBER(link, power_class, 4, 0, 7, "The power class in the camera's self-ID."),
    NUMBER(link, response_ticks, 1947, 0, 24576000, "From the start of a request to that of its response."),
    CHOICE(link, split_writes, true, truths, "Whether a good write gets a response, or ack complete alone."),
    NUMBER(link, boot_ms, 2000, 0, 60000, "From plugging in until the camera's link is active."),
    CHOICE(link, streams_survive_reset, true, truths, "Whether the streams run on after a bus reset."),

    CHOICE(refusals, unknown_offset, FW_RCODE_ADDRESS_ERROR, answers, "An offset with no register."),
    CHOICE(refusals, factory, FW_RCODE_ADDRESS_ERROR, answers, "Any access to the factory unit."),
    CHOICE(refusals, wrong_access, FW_RCODE_TYPE_ERROR, answers, "A kind of access that a register lacks."),
    CHOICE(refusals, bad_value, FW_RCODE_TYPE_ERROR, answers, "A value that is not offered or out of range."),
    CHOICE(refusals, too_large, FW_RCODE_TYPE_ERROR, answers, "Video packets too large for their speed."),
    CHOICE(refusals, iris_closed, FW_RCODE_TYPE_ERROR, answers, "Enabling a stream with the iris closed."),
    CHOICE(refusals, foreign_claim, FW_RCODE_CONFLICT_ERROR, answers, "A claim while another node owns it."),

    CHOICE(video, mode, 1, modes, "The mode at power-up."),
    CHOICE(video, rate, FW_RATE_30, sim_rate_names, "Frames a second at power-up."),
    QUADLET("video", "basic_functions", video.basic_functions, 0, "What BASIC_FUNC_INQ reads."),
    CHOICE(video, stops_mid_frame, true, truths, "Whether clearing ISO_EN cuts the frame, or lets it end."),
    RATES(0, "1"), RATES(1, "2"), RATES(2, "3"), RATES(3, "8"), RATES(4, "9"),
    RATES(5, "A"), RATES(6, "B"), RATES(7, "C"), RATES(8, "D"),

    MANUAL(FW_BRIGHTNESS, "brightness"),
    AUTOMATIC(FW_AUTO_EXPOSURE, "auto_exposure"),
    MANUAL(FW_SHARPNESS, "sharpness"),
    FEATURE(FW_WHITE_BALANCE, "white_balance", 0x8b0000ff, 0x83080080),
    MANUAL(FW_HUE, "hue"),
    MANUAL(FW_SATURATION, "saturation"),
    MANUAL(FW_GAMMA, "gamma"),
    AUTOMATIC(FW_SHUTTER, "shutter"),
    AUTOMATIC(FW_GAIN, "gain"),
    FEATURE(FW_APERTURE, "aperture", 0, 0),
    AUTOMATIC(FW_FOCUS, "focus"),
    FEATURE(FW_TEMPERATURE, "temperature", 0, 0),
    FEATURE(FW_TRIGGER, "trigger", 0, 0),
    MANUAL(SIM_EDGE_ENHANCEMENT, "edge_enhancement"),

    NUMBER(audio, default_gain, 31, FW_AUDIO_GAIN_MIN, FW_AUDIO_GAIN_MAX, "The raw gain at power-up."),
    NUMBER(audio, tag, 0, 0, 3, "The tag of audio packets."),
    NUMBER(audio, sy, 0, 0, 15, "The sy of audio packets."),
    QUADLET("audio", "reserved", audio.reserved, 0, "The reserved quadlet of a chunk's header."),
    NUMBER(audio, position, 60, 60, 64, "The cycle of its 1/120 s slot that has the first chunk."),
    NUMBER(audio, first_chunk_samples, 200, 148, 252, "How many of a slot's 400 samples the first chunk has."),
    CHOICE(audio, restarts_total, true, truths, "Whether the sample total starts from 0 at each enable."),

    CHOICE(iris, open, true, truths, "Whether the iris is open at the start."),
    NUMBER(iris, report_ticks, 1590, 0, 24576000, "The least time from a claim's response or a move to the report."),
};
/* clang-format on */

static uint32_t *member(SimProfile *profile, const Key *key)
{
    return G_STRUCT_MEMBER_P(profile, key->at);
}

SimProfile sim_profile_default(void)
{
    SimProfile profile = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
        *member(&profile, &keys[i]) = keys[i].initial;
    return profile;
}

static bool opens_group(const Key *key)
{
    return key == keys || strcmp(key->group, key[-1].group) != 0;
}

char *sim_profile_to_text(const SimProfile *profile)
{
    GString *text = g_string_new("# What the model assumes of the camera. A profile for --profile needs only "
                                 "the keys that differ.\n");
    for (const Key *key = keys; key < keys + G_N_ELEMENTS(keys); key++) {
        uint32_t value = G_STRUCT_MEMBER(uint32_t, profile, key->at);
        if (opens_group(key))
            g_string_append_printf(text, "\n[%s]\n", key->group);
        g_string_append_printf(text, "# %s", key->comment);
        if (key->names) {
            for (const FwName *name = key->names; name->name; name++)
                g_string_append_printf(text, "%s%s", name == key->names ? " (" : ", ", name->name);
            g_string_append_printf(text, ")\n%s=%s\n", key->key, fw_name(key->names, value));
        } else if (key->most == UINT32_MAX) {
            g_string_append_printf(text, "\n%s=0x%08x\n", key->key, value);
        } else {
            g_string_append_printf(text, " (%u to %u)\n%s=%u\n", key->least, key->most, key->key, value);
        }
    }
    return g_string_free(text, false);
}

/* Returns what is wrong with `word`, or NULL. */
static char *set_value(SimProfile *profile, const Key *key, const char *word)
{
    if (key->names)
        return fw_name_value(key->names, word, member(profile, key)) ? NULL
                                                                     : sim_suggest_name(word, key->names);
    uint64_t number;
    if (!sim_number_parse(word, &number) || number < key->least || number > key->most)
        return g_strdup_printf("expected a number from %u to %u", key->least, key->most);
    *member(profile, key) = (uint32_t)number;
    return NULL;
}

static bool set_key(SimProfile *profile, const char *group, const char *name, const char *word,
                    GError **error)
{
    g_autoptr(GPtrArray) known = g_ptr_array_new();
    for (const Key *key = keys; key < keys + G_N_ELEMENTS(keys); key++) {
        if (strcmp(key->group, group) != 0)
            continue;
        if (strcmp(key->key, name) == 0) {
            g_autofree char *advice = set_value(profile, key, word);
            return !advice || fw_fail(error, "[%s] %s: bad value '%s'; %s", group, name, word, advice);
        }
        g_ptr_array_add(known, (char *)key->key);
    }
    g_ptr_array_add(known, NULL);
    g_autofree char *advice = sim_suggest(name, (const char *const *)known->pdata);
    return fw_fail(error, "[%s]: unknown key '%s'; %s", group, name, advice);
}

static bool set_group(SimProfile *profile, GKeyFile *file, const char *group, GError **error)
{
    const char *groups[G_N_ELEMENTS(keys) + 1] = {NULL};
    for (size_t i = 0, count = 0; i < G_N_ELEMENTS(keys); i++)
        if (opens_group(&keys[i]))
            groups[count++] = keys[i].group;
    if (!g_strv_contains(groups, group)) {
        g_autofree char *advice = sim_suggest(group, groups);
        return fw_fail(error, "unknown group [%s]; %s", group, advice);
    }
    g_auto(GStrv) names = g_key_file_get_keys(file, group, NULL, NULL);
    for (char **name = names; *name; name++) {
        g_autofree char *word = g_key_file_get_value(file, group, *name, NULL);
        word[strcspn(word, "#")] = '\0';
        if (!set_key(profile, group, *name, g_strstrip(word), error))
            return false;
    }
    return true;
}

bool sim_profile_parse(SimProfile *profile, const char *name, const char *text, GError **error)
{
    g_autoptr(GKeyFile) file = g_key_file_new();
    bool good = g_key_file_load_from_data(file, text, strlen(text), G_KEY_FILE_KEEP_TRANSLATIONS, error);
    g_auto(GStrv) groups = g_key_file_get_groups(file, NULL);
    for (char **group = groups; good && *group; group++)
        good = set_group(profile, file, *group, error);
    if (!good)
        g_prefix_error(error, "%s: ", name);
    return good;
}
