#include "protocol/registers.h"

#include "protocol/clock.h"

const FwName fw_unit_names[] = {{FW_UNIT_CSR, "csr"},
                                {FW_UNIT_ROM, "rom"},
                                {FW_UNIT_VIDEO, "video"},
                                {FW_UNIT_AUDIO, "audio"},
                                {FW_UNIT_IRIS, "iris"},
                                {FW_UNIT_FACTORY, "factory"},
                                {0, NULL}};
const FwName fw_iris_names[] = {{FW_IRIS_CLOSED, "closed"}, {FW_IRIS_OPEN, "open"}, {0, NULL}};

/* clang-format off */
static const FwName on_off[] = {{0, "off"}, {1, "on"}, {0, NULL}};
static const FwName rates[] = {
    {0, "1.875 fps"}, {1, "3.75 fps"}, {2, "7.5 fps"}, {3, "15 fps"}, {4, "30 fps"}, {5, "60 fps"},
    {6, "120 fps"}, {7, "240 fps"}, {0, NULL}};
static const FwName modes[] = {
    {0, "0, 160x120 4:4:4"}, {1, "1, 320x240 4:2:2"}, {2, "2, 640x480 4:1:1"}, {3, "3, 640x480 4:2:2"},
    {4, "4, 640x480 RGB"}, {5, "5, 640x480 mono 8"}, {6, "6, 640x480 mono 16"}, {7, "7, a CIF mode"}, {0, NULL}};
static const FwName cif_modes[] = {
    {0, "no CIF mode"}, {1, "8, 128x96 4:1:1"}, {2, "9, 128x96 4:2:2"}, {3, "A, 176x144 4:1:1"},
    {4, "B, 176x144 4:2:2"}, {5, "C, 352x288 4:1:1"}, {6, "D, 352x288 4:2:2"}, {0, NULL}};

#define FLAG(key, label, mask) {key, label, mask, FW_FIELD_FLAG, NULL}
#define NUMBER(key, label, mask) {key, label, mask, FW_FIELD_NUMBER, NULL}
#define HEX(key, label, mask) {key, label, mask, FW_FIELD_HEX, NULL}
#define CHOICE(key, label, mask, names) {key, label, mask, FW_FIELD_CHOICE, names}
#define LAYOUT(key, ...) static const FwLayout key##_layout = {#key, (const FwField[]){__VA_ARGS__, {0}}}
#define ALL 0xffffffffU

LAYOUT(state, FLAG("abdicate", "abdicate", 0x400), FLAG("cycle_master", "cycle master", 0x100));
LAYOUT(node_ids, HEX("node", "node", 0xffff0000U));
LAYOUT(split_timeout_hi, NUMBER("seconds", "seconds", FW_SPLIT_TIMEOUT_SECONDS));
LAYOUT(split_timeout_lo, NUMBER("cycles", "cycles", FW_SPLIT_TIMEOUT_CYCLES));
LAYOUT(cycle_time, NUMBER("seconds", "second", FW_CYCLE_TIME_SECONDS), NUMBER("cycle", "cycle", FW_CYCLE_TIME_CYCLE),
       NUMBER("offset", "offset", FW_CYCLE_TIME_OFFSET));
LAYOUT(bus_time, NUMBER("seconds", "seconds", ALL));
LAYOUT(busy_timeout, NUMBER("retries", "retry limit", 0xf));
LAYOUT(bus_manager, NUMBER("node", "node", 0x3f));
LAYOUT(bandwidth, NUMBER("units", "free units", FW_BANDWIDTH_UNITS));
LAYOUT(channels, HEX("free", "free channels", ALL));
LAYOUT(broadcast_channel, FLAG("valid", "valid", 0x40000000U), NUMBER("channel", "channel", 0x3f));

LAYOUT(initialize, FLAG("reset", "restore power-up settings", FW_ENABLE));
LAYOUT(format_inq, FLAG("format_0", "format 0", 0x80000000U), FLAG("format_1", "format 1", 0x40000000U),
       FLAG("format_2", "format 2", 0x20000000U), FLAG("format_6", "format 6", 0x02000000U),
       FLAG("format_7", "format 7", 0x01000000U));
LAYOUT(mode_inq, FLAG("mode_0", "mode 0", 0x80000000U), FLAG("mode_1", "mode 1", 0x40000000U),
       FLAG("mode_2", "mode 2", 0x20000000U), FLAG("mode_3", "mode 3", 0x10000000U),
       FLAG("mode_4", "mode 4", 0x08000000U), FLAG("mode_5", "mode 5", 0x04000000U),
       FLAG("mode_6", "mode 6", 0x02000000U), FLAG("mode_7", "mode 7", 0x01000000U));
LAYOUT(cif_mode_inq, FLAG("mode_8", "mode 8", 0x800), FLAG("mode_9", "mode 9", 0x400), FLAG("mode_a", "mode A", 0x200),
       FLAG("mode_b", "mode B", 0x100), FLAG("mode_c", "mode C", 0x080), FLAG("mode_d", "mode D", 0x040));
LAYOUT(rate_inq, FLAG("fps_1_875", "1.875 fps", 0x80000000U), FLAG("fps_3_75", "3.75 fps", 0x40000000U),
       FLAG("fps_7_5", "7.5 fps", 0x20000000U), FLAG("fps_15", "15 fps", 0x10000000U),
       FLAG("fps_30", "30 fps", 0x08000000U), FLAG("fps_60", "60 fps", 0x04000000U));
LAYOUT(basic_inq, FLAG("advanced", "advanced features", 0x80000000U),
       FLAG("mode_error", "mode error status", FW_BASIC_MODE_ERROR),
       FLAG("feature_error", "feature error status", 0x20000000U), FLAG("b_mode", "1394b mode", 0x00800000U),
       FLAG("power", "power control", 0x00008000U), FLAG("one_shot", "one-shot", FW_BASIC_ONE_SHOT),
       FLAG("multi_shot", "multi-shot", FW_BASIC_MULTI_SHOT),
       NUMBER("memory_channels", "memory channels", FW_BASIC_MEMORY_CHANNELS));
LAYOUT(feature_hi_inq, FLAG("brightness", "brightness", 0x80000000U), FLAG("auto_exposure", "auto exposure", 0x40000000U),
       FLAG("sharpness", "sharpness", 0x20000000U), FLAG("white_balance", "white balance", 0x10000000U),
       FLAG("hue", "hue", 0x08000000U), FLAG("saturation", "saturation", 0x04000000U),
       FLAG("gamma", "gamma", 0x02000000U), FLAG("shutter", "shutter", 0x01000000U), FLAG("gain", "gain", 0x00800000U),
       FLAG("aperture", "aperture", 0x00400000U), FLAG("focus", "focus", 0x00200000U),
       FLAG("temperature", "temperature", 0x00100000U), FLAG("trigger", "trigger", 0x00080000U));
LAYOUT(feature_lo_inq, FLAG("zoom", "zoom", 0x80000000U), FLAG("pan", "pan", 0x40000000U),
       FLAG("tilt", "tilt", 0x20000000U), FLAG("filter", "optical filter", 0x10000000U));
LAYOUT(feature_inq, FLAG("present", "present", FW_FEATURE_PRESENT), FLAG("absolute", "absolute", FW_FEATURE_ABSOLUTE),
       FLAG("one_push", "one-push", FW_FEATURE_HAS_ONE_PUSH), FLAG("readable", "readable", FW_FEATURE_READABLE),
       FLAG("on_off", "on/off", FW_FEATURE_HAS_ON_OFF), FLAG("auto", "auto", FW_FEATURE_HAS_AUTO),
       FLAG("manual", "manual", FW_FEATURE_HAS_MANUAL), NUMBER("min", "min", FW_FEATURE_MINIMUM),
       NUMBER("max", "max", FW_FEATURE_MAXIMUM));
#define FEATURE_FLAGS FLAG("present", "present", FW_FEATURE_PRESENT), FLAG("absolute", "absolute", FW_FEATURE_ABSOLUTE), \
    FLAG("one_push", "one-push", FW_FEATURE_ONE_PUSH), FLAG("on", "on", FW_FEATURE_ON), FLAG("auto", "auto", FW_FEATURE_AUTO)
LAYOUT(feature, FEATURE_FLAGS, NUMBER("value", "value", FW_FEATURE_VALUE));
LAYOUT(white_balance, FEATURE_FLAGS, NUMBER("u", "U", FW_FEATURE_VALUE_U), NUMBER("v", "V", FW_FEATURE_VALUE));
LAYOUT(rate, CHOICE("code", "rate", FW_VIDEO_SELECTION, rates));
LAYOUT(mode, CHOICE("code", "mode", FW_VIDEO_SELECTION, modes));
LAYOUT(cif_mode, CHOICE("code", "CIF mode", FW_VIDEO_CIF_SELECTION, cif_modes));
LAYOUT(format, NUMBER("code", "format", FW_VIDEO_SELECTION));
LAYOUT(iso_channel, NUMBER("channel", "channel", FW_VIDEO_CHANNEL), CHOICE("speed", "speed", FW_VIDEO_SPEED, fw_speed_names));
LAYOUT(power, CHOICE("on", "power", FW_ENABLE, on_off));
LAYOUT(iso_en, CHOICE("on", "video stream", FW_ENABLE, on_off));
LAYOUT(one_shot, FLAG("one", "one-shot", 0x80000000U), FLAG("multi", "multi-shot", 0x40000000U),
       NUMBER("count", "count", 0xffff));

LAYOUT(enable, CHOICE("on", "audio stream", FW_ENABLE, on_off));
LAYOUT(gain, NUMBER("raw", "raw", ALL));
LAYOUT(decibels, {"value", "dB", ALL, FW_FIELD_SIGNED, NULL});
LAYOUT(sample_rate, FLAG("hz_48000", "48 kHz", FW_AUDIO_RATE_48000));
LAYOUT(iso_config, NUMBER("channel", "channel", FW_AUDIO_CHANNEL), CHOICE("speed", "speed", FW_AUDIO_SPEED, fw_speed_names));
LAYOUT(mute, FLAG("on", "muted", ALL));

enum { R = FW_ACCESS_READ, W = FW_ACCESS_WRITE, RW = R | W, RL = R | FW_ACCESS_LOCK };
#define CSR(offset, name, access, layout) {FW_UNIT_CSR, offset, name, access, layout}
#define VIDEO(offset, name, access, layout) {FW_UNIT_VIDEO, offset, name, access, layout}
#define AUDIO(offset, name, access, layout) {FW_UNIT_AUDIO, offset, name, access, layout}
#define FEATURE(index, name, layout) \
    VIDEO(FW_VIDEO_FEATURE_INQ + 4 * (index), name "_INQ", R, &feature_inq_layout), \
    VIDEO(FW_VIDEO_FEATURE + 4 * (index), name, RW, layout), \
    VIDEO(FW_VIDEO_FEATURE_DEFAULT + 4 * (index), name "_DEFAULT", R, layout)
#define MODE_INQ(format) VIDEO(FW_VIDEO_MODE_INQ + 4 * (format), "V_MODE_INQ_" #format, R, &mode_inq_layout)
#define RATE_INQ(mode) VIDEO(FW_VIDEO_RATE_INQ + 4 * (mode), "V_RATE_INQ_0_" #mode, R, &rate_inq_layout)
#define CIF_RATE_INQ(mode) VIDEO(FW_VIDEO_CIF_RATE_INQ + 4 * (0x##mode - 8), "CIF_V_RATE_INQ_0_" #mode, R, &rate_inq_layout)

const FwRegister fw_registers[] = {
    CSR(FW_CSR_STATE_CLEAR, "STATE_CLEAR", RW, &state_layout),
    CSR(FW_CSR_STATE_SET, "STATE_SET", RW, &state_layout),
    CSR(FW_CSR_NODE_IDS, "NODE_IDS", RW, &node_ids_layout),
    CSR(FW_CSR_RESET_START, "RESET_START", W, NULL),
    CSR(FW_CSR_SPLIT_TIMEOUT_HI, "SPLIT_TIMEOUT_HI", RW, &split_timeout_hi_layout),
    CSR(FW_CSR_SPLIT_TIMEOUT_LO, "SPLIT_TIMEOUT_LO", RW, &split_timeout_lo_layout),
    CSR(FW_CSR_CYCLE_TIME, "CYCLE_TIME", RW, &cycle_time_layout),
    CSR(FW_CSR_BUS_TIME, "BUS_TIME", RW, &bus_time_layout),
    CSR(FW_CSR_BUSY_TIMEOUT, "BUSY_TIMEOUT", RW, &busy_timeout_layout),
    CSR(0x218, "PRIORITY_BUDGET", RW, NULL),
    CSR(FW_CSR_BUS_MANAGER_ID, "BUS_MANAGER_ID", RL, &bus_manager_layout),
    CSR(FW_CSR_BANDWIDTH, "BANDWIDTH_AVAILABLE", RL, &bandwidth_layout),
    CSR(FW_CSR_CHANNELS_HI, "CHANNELS_AVAILABLE_HI", RL, &channels_layout),
    CSR(FW_CSR_CHANNELS_LO, "CHANNELS_AVAILABLE_LO", RL, &channels_layout),
    CSR(FW_CSR_BROADCAST_CHANNEL, "BROADCAST_CHANNEL", RW, &broadcast_channel_layout),
    CSR(0x900, "OUTPUT_MASTER_PLUG", RL, NULL),
    CSR(0x904, "OUTPUT_PLUG_0", RL, NULL),
    CSR(0x980, "INPUT_MASTER_PLUG", RL, NULL),
    CSR(0x984, "INPUT_PLUG_0", RL, NULL),
    CSR(FW_CSR_FCP_COMMAND, "FCP_COMMAND", W, NULL),
    CSR(FW_CSR_FCP_RESPONSE, "FCP_RESPONSE", W, NULL),
    CSR(FW_CSR_TOPOLOGY_MAP, "TOPOLOGY_MAP", R, NULL),
    CSR(0x2000, "SPEED_MAP", R, NULL),

    VIDEO(FW_VIDEO_INITIALIZE, "INITIALIZE", W, &initialize_layout),
    VIDEO(FW_VIDEO_FORMAT_INQ, "V_FORMAT_INQ", R, &format_inq_layout),
    MODE_INQ(0), MODE_INQ(1), MODE_INQ(2), MODE_INQ(6), MODE_INQ(7),
    RATE_INQ(0), RATE_INQ(1), RATE_INQ(2), RATE_INQ(3), RATE_INQ(4), RATE_INQ(5), RATE_INQ(6),
    VIDEO(FW_VIDEO_BASIC_FUNC_INQ, "BASIC_FUNC_INQ", R, &basic_inq_layout),
    VIDEO(FW_VIDEO_FEATURE_HI_INQ, "FEATURE_HI_INQ", R, &feature_hi_inq_layout),
    VIDEO(FW_VIDEO_FEATURE_LO_INQ, "FEATURE_LO_INQ", R, &feature_lo_inq_layout),
    VIDEO(FW_VIDEO_ADVANCED_INQ, "ADVANCED_FEATURE_INQ", R, NULL),
    VIDEO(FW_VIDEO_RATE, "Cur_V_Frm_Rate", RW, &rate_layout),
    VIDEO(FW_VIDEO_MODE, "Cur_V_Mode", RW, &mode_layout),
    VIDEO(FW_VIDEO_FORMAT, "Cur_V_Format", RW, &format_layout),
    VIDEO(FW_VIDEO_ISO_CHANNEL, "ISO_Channel", RW, &iso_channel_layout),
    VIDEO(FW_VIDEO_POWER, "Camera_Power", RW, &power_layout),
    VIDEO(FW_VIDEO_ISO_EN, "ISO_EN", RW, &iso_en_layout),
    VIDEO(FW_VIDEO_MEMORY_SAVE, "Memory_Save", RW, NULL),
    VIDEO(FW_VIDEO_ONE_SHOT, "One_Shot", RW, &one_shot_layout),
    VIDEO(FW_VIDEO_MEMORY_SAVE_CHANNEL, "Mem_Save_Ch", RW, NULL),
    VIDEO(FW_VIDEO_MEMORY_CHANNEL, "Cur_Mem_Ch", RW, NULL),
    VIDEO(FW_VIDEO_MODE_ERROR, "Vmode_Error_Status", R, NULL),
    VIDEO(FW_VIDEO_SOFTWARE_TRIGGER, "Software_Trigger", RW, NULL),
    VIDEO(FW_VIDEO_DATA_DEPTH, "Data_Depth", R, NULL),
    FEATURE(FW_BRIGHTNESS, "BRIGHTNESS", &feature_layout),
    FEATURE(FW_AUTO_EXPOSURE, "AUTO_EXPOSURE", &feature_layout),
    FEATURE(FW_SHARPNESS, "SHARPNESS", &feature_layout),
    FEATURE(FW_WHITE_BALANCE, "WHITE_BALANCE", &white_balance_layout),
    FEATURE(FW_HUE, "HUE", &feature_layout),
    FEATURE(FW_SATURATION, "SATURATION", &feature_layout),
    FEATURE(FW_GAMMA, "GAMMA", &feature_layout),
    FEATURE(FW_SHUTTER, "SHUTTER", &feature_layout),
    FEATURE(FW_GAIN, "GAIN", &feature_layout),
    FEATURE(FW_APERTURE, "APERTURE", &feature_layout),
    FEATURE(FW_FOCUS, "FOCUS", &feature_layout),
    FEATURE(FW_TEMPERATURE, "TEMPERATURE", &feature_layout),
    FEATURE(FW_TRIGGER, "TRIGGER_MODE", &feature_layout),
    FEATURE(32, "ZOOM", &feature_layout),
    FEATURE(33, "PAN", &feature_layout),
    FEATURE(34, "TILT", &feature_layout),
    FEATURE(35, "OPTICAL_FILTER", &feature_layout),
    VIDEO(FW_VIDEO_EDGE_DEFAULT, "EDGE_ENHANCEMENT_DEFAULT", R, &feature_layout),
    VIDEO(FW_VIDEO_CIF_MODE_INQ, "CIF_V_MODE_INQ_0", R, &cif_mode_inq_layout),
    CIF_RATE_INQ(8), CIF_RATE_INQ(9), CIF_RATE_INQ(A), CIF_RATE_INQ(B), CIF_RATE_INQ(C), CIF_RATE_INQ(D),
    VIDEO(FW_VIDEO_CIF_MODE, "CIF_Cur_V_Mode", RW, &cif_mode_layout),
    VIDEO(FW_VIDEO_EDGE_INQ, "EDGE_ENHANCEMENT_INQ", R, &feature_inq_layout),
    VIDEO(FW_VIDEO_EDGE, "EDGE_ENHANCEMENT", RW, &feature_layout),

    AUDIO(FW_AUDIO_ENABLE, "AudioEnable", RW, &enable_layout),
    AUDIO(FW_AUDIO_DEFAULT_GAIN, "AudioDefaultGain", R, &gain_layout),
    AUDIO(FW_AUDIO_GAIN_RAW_START, "AudioGainRawStart", R, &gain_layout),
    AUDIO(FW_AUDIO_GAIN_RAW_END, "AudioGainRawEnd", R, &gain_layout),
    AUDIO(FW_AUDIO_GAIN_DB_START, "AudioGainDecibelStart", R, &decibels_layout),
    AUDIO(FW_AUDIO_GAIN_DB_END, "AudioGainDecibelEnd", R, &decibels_layout),
    AUDIO(FW_AUDIO_SAMPLE_RATE_INQ, "AudioSampleRateInquiry", R, &sample_rate_layout),
    AUDIO(FW_AUDIO_ISO_CONFIG, "AudioIsoTxConfig", RW, &iso_config_layout),
    AUDIO(FW_AUDIO_SAMPLE_RATE, "AudioSampleRate", RW, &sample_rate_layout),
    AUDIO(FW_AUDIO_GAIN, "AudioGain", RW, &gain_layout),
    AUDIO(FW_AUDIO_MUTE, "AudioMute", RW, &mute_layout),

    {FW_UNIT_IRIS, 0, "IrisStatusAddress", W, NULL},
};
/* clang-format on */
const size_t fw_register_count = G_N_ELEMENTS(fw_registers);

const FwRegister *fw_register_at(FwUnit unit, uint32_t offset)
{
    for (size_t i = 0; i < fw_register_count; i++)
        if (fw_registers[i].unit == unit && fw_registers[i].offset == offset)
            return &fw_registers[i];
    return NULL;
}

const FwRegister *fw_register_named(const char *name)
{
    for (size_t i = 0; i < fw_register_count; i++)
        if (g_ascii_strcasecmp(fw_registers[i].name, name) == 0)
            return &fw_registers[i];
    return NULL;
}

static void explain_field(const FwField *field, uint32_t value, GString *text)
{
    switch (field->type) {
    case FW_FIELD_FLAG:
        g_string_append(text, field->label);
        break;
    case FW_FIELD_NUMBER:
        g_string_append_printf(text, "%s %u", field->label, value);
        break;
    case FW_FIELD_SIGNED:
        g_string_append_printf(text, "%+d %s", (int32_t)value, field->label);
        break;
    case FW_FIELD_HEX:
        g_string_append_printf(text, "%s 0x%x", field->label, value);
        break;
    case FW_FIELD_CHOICE:
        g_string_append(text, fw_name(field->names, value));
        break;
    }
}

void fw_register_explain(const FwRegister *reg, uint32_t value, GString *text)
{
    if (!reg->layout) {
        g_string_append_printf(text, "0x%08x", value);
        return;
    }
    size_t start = text->len;
    uint32_t other_bits = value;
    const FwField *fields = reg->layout->fields;
    for (const FwField *field = fields; field->key; field++) {
        other_bits &= ~field->mask;
        if (field->type == FW_FIELD_FLAG && !(value & field->mask))
            continue;
        if (text->len > start)
            g_string_append(text, ", ");
        explain_field(field, fw_field_get(value, field->mask), text);
    }
    if (text->len == start)
        g_string_append(text, fields[1].key ? "none" : "no");
    /* Bit 0 of BROADCAST_CHANNEL is always set. */
    if (other_bits && reg->layout != &broadcast_channel_layout)
        g_string_append_printf(text, ", other bits 0x%08x", other_bits);
}
