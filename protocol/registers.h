/* Every register that we know by name: the core registers of any node, and the iSight's units. */
#pragma once

#include "protocol/bytes.h"
#include "protocol/codes.h"

#include <glib.h>

typedef enum {
    FW_UNIT_NONE,
    FW_UNIT_CSR,
    FW_UNIT_ROM,
    FW_UNIT_VIDEO,
    FW_UNIT_AUDIO,
    FW_UNIT_IRIS,
    FW_UNIT_FACTORY,
    FW_UNIT_COUNT
} FwUnit;

/* "csr", "rom", "video", "audio", "iris", "factory". */
extern const FwName fw_unit_names[];

#define FW_CSR_BASE UINT64_C(0xfffff0000000)

/* Offsets from FW_CSR_BASE. */
enum {
    FW_CSR_STATE_CLEAR = 0x000,
    FW_CSR_STATE_SET = 0x004,
    FW_CSR_NODE_IDS = 0x008,
    FW_CSR_RESET_START = 0x00c,
    FW_CSR_SPLIT_TIMEOUT_HI = 0x018,
    FW_CSR_SPLIT_TIMEOUT_LO = 0x01c,
    FW_CSR_CYCLE_TIME = 0x200,
    FW_CSR_BUS_TIME = 0x204,
    FW_CSR_BUSY_TIMEOUT = 0x210,
    FW_CSR_BUS_MANAGER_ID = 0x21c,
    FW_CSR_BANDWIDTH = 0x220,
    FW_CSR_CHANNELS_HI = 0x224,
    FW_CSR_CHANNELS_LO = 0x228,
    FW_CSR_BROADCAST_CHANNEL = 0x234,
    FW_CSR_ROM = 0x400,
    FW_CSR_ROM_END = 0x800,
    FW_CSR_FCP_COMMAND = 0xb00,
    FW_CSR_FCP_RESPONSE = 0xd00,
    FW_CSR_TOPOLOGY_MAP = 0x1000,
    FW_CSR_END = 0x3000,
};
#define FW_SPLIT_TIMEOUT_SECONDS 0x00000007U
#define FW_SPLIT_TIMEOUT_CYCLES 0xfff80000U
#define FW_BANDWIDTH_UNITS 0x00001fffU

/* Offsets in the video unit: IIDC 1.30, and from 0xd00 Apple's additions. */
enum {
    FW_VIDEO_INITIALIZE = 0x000,
    FW_VIDEO_FORMAT_INQ = 0x100,
    FW_VIDEO_MODE_INQ = 0x180,
    FW_VIDEO_RATE_INQ = 0x200,
    FW_VIDEO_BASIC_FUNC_INQ = 0x400,
    FW_VIDEO_FEATURE_HI_INQ = 0x404,
    FW_VIDEO_FEATURE_LO_INQ = 0x408,
    FW_VIDEO_ADVANCED_INQ = 0x480,
    FW_VIDEO_FEATURE_INQ = 0x500, /* + 4 * feature */
    FW_VIDEO_RATE = 0x600,
    FW_VIDEO_MODE = 0x604,
    FW_VIDEO_FORMAT = 0x608,
    FW_VIDEO_ISO_CHANNEL = 0x60c,
    FW_VIDEO_POWER = 0x610,
    FW_VIDEO_ISO_EN = 0x614,
    FW_VIDEO_MEMORY_SAVE = 0x618,
    FW_VIDEO_ONE_SHOT = 0x61c,
    FW_VIDEO_MEMORY_SAVE_CHANNEL = 0x620,
    FW_VIDEO_MEMORY_CHANNEL = 0x624,
    FW_VIDEO_MODE_ERROR = 0x628,
    FW_VIDEO_SOFTWARE_TRIGGER = 0x62c,
    FW_VIDEO_DATA_DEPTH = 0x630,
    FW_VIDEO_FEATURE = 0x800,         /* + 4 * feature */
    FW_VIDEO_FEATURE_DEFAULT = 0xd00, /* + 4 * feature */
    FW_VIDEO_FEATURE_BLOCK_SIZE = 0x100,
    FW_VIDEO_EDGE_DEFAULT = 0xe00,
    FW_VIDEO_CIF_MODE_INQ = 0xf00,
    FW_VIDEO_CIF_RATE_INQ = 0xf10,
    FW_VIDEO_CIF_MODE = 0xf90,
    FW_VIDEO_EDGE_INQ = 0xfbc,
    FW_VIDEO_EDGE = 0xfc0,
    FW_VIDEO_SIZE = 0x1000,
};
/* In INITIALIZE, Camera_Power, ISO_EN and AudioEnable. */
#define FW_ENABLE 0x80000000U
/* In Cur_V_Frm_Rate, Cur_V_Mode and Cur_V_Format. Cur_V_Mode reads all ones while a CIF mode is selected. */
#define FW_VIDEO_SELECTION 0xe0000000U
#define FW_VIDEO_CIF_SELECTION 0x000000f0U
#define FW_VIDEO_CHANNEL 0xf0000000U
#define FW_VIDEO_SPEED 0x03000000U
/* In BASIC_FUNC_INQ. */
#define FW_BASIC_MODE_ERROR 0x40000000U
#define FW_BASIC_ONE_SHOT 0x00001000U
#define FW_BASIC_MULTI_SHOT 0x00000800U
#define FW_BASIC_MEMORY_CHANNELS 0x0000000fU

typedef enum {
    FW_BRIGHTNESS,
    FW_AUTO_EXPOSURE,
    FW_SHARPNESS,
    FW_WHITE_BALANCE,
    FW_HUE,
    FW_SATURATION,
    FW_GAMMA,
    FW_SHUTTER,
    FW_GAIN,
    FW_APERTURE, /* IIDC's "iris" */
    FW_FOCUS,
    FW_TEMPERATURE,
    FW_TRIGGER,
    FW_FEATURE_COUNT
} FwFeature;

#define FW_FEATURE_PRESENT 0x80000000U
#define FW_FEATURE_ABSOLUTE 0x40000000U
/* In a feature's inquiry register. */
#define FW_FEATURE_HAS_ONE_PUSH 0x10000000U
#define FW_FEATURE_READABLE 0x08000000U
#define FW_FEATURE_HAS_ON_OFF 0x04000000U
#define FW_FEATURE_HAS_AUTO 0x02000000U
#define FW_FEATURE_HAS_MANUAL 0x01000000U
#define FW_FEATURE_MINIMUM 0x00fff000U
#define FW_FEATURE_MAXIMUM 0x00000fffU
/* In its control register. White balance has U in FW_FEATURE_VALUE_U and V in FW_FEATURE_VALUE. */
#define FW_FEATURE_ONE_PUSH 0x04000000U
#define FW_FEATURE_ON 0x02000000U
#define FW_FEATURE_AUTO 0x01000000U
#define FW_FEATURE_VALUE_U 0x00fff000U
#define FW_FEATURE_VALUE 0x00000fffU

/* Offsets in the audio unit. */
enum {
    FW_AUDIO_ENABLE = 0x000,
    FW_AUDIO_DEFAULT_GAIN = 0x204,
    FW_AUDIO_GAIN_RAW_START = 0x210,
    FW_AUDIO_GAIN_RAW_END = 0x214,
    FW_AUDIO_GAIN_DB_START = 0x218,
    FW_AUDIO_GAIN_DB_END = 0x21c,
    FW_AUDIO_SAMPLE_RATE_INQ = 0x280,
    FW_AUDIO_ISO_CONFIG = 0x300,
    FW_AUDIO_SAMPLE_RATE = 0x400,
    FW_AUDIO_GAIN = 0x500,
    FW_AUDIO_MUTE = 0x504,
    FW_AUDIO_SIZE = 0x1000,
};
#define FW_AUDIO_CHANNEL 0x0000003fU
#define FW_AUDIO_SPEED 0x00030000U
#define FW_AUDIO_RATE_48000 0x80000000U
/* The raw gain range that a real camera reports. */
enum { FW_AUDIO_GAIN_MIN = 1, FW_AUDIO_GAIN_MAX = 43 };

/* The iris unit has one register, of 8 bytes. The camera reports one of these to the address in it. */
enum { FW_IRIS_SIZE = 8, FW_IRIS_CLOSED = 0, FW_IRIS_OPEN = 1 };
extern const FwName fw_iris_names[];

typedef enum {
    FW_FIELD_FLAG,
    FW_FIELD_NUMBER,
    FW_FIELD_SIGNED,
    FW_FIELD_HEX,
    FW_FIELD_CHOICE, /* has `names` */
} FwFieldType;

/* A list of fields ends with a NULL key. */
typedef struct {
    const char *key; /* lower case, for filters; unique within its layout */
    const char *label;
    uint32_t mask;
    FwFieldType type;
    const FwName *names;
} FwField;

/* The fields of a quadlet. Registers of one shape share a layout. */
typedef struct {
    const char *key; /* lower case, for filters; unique among layouts */
    const FwField *fields;
} FwLayout;

typedef enum { FW_ACCESS_READ = 1, FW_ACCESS_WRITE = 2, FW_ACCESS_LOCK = 4 } FwAccess;

typedef struct {
    FwUnit unit;
    uint32_t offset;
    const char *name;
    unsigned access;        /* FwAccess bits */
    const FwLayout *layout; /* NULL when the value is not one quadlet or has no parts */
} FwRegister;

extern const FwRegister fw_registers[];
extern const size_t fw_register_count;

/* NULL if there is none. */
const FwRegister *fw_register_at(FwUnit unit, uint32_t offset);
/* In either case. */
const FwRegister *fw_register_named(const char *name);

/* Appends what a value means: "D, 352x288 4:2:2", "channel 1, S400". */
void fw_register_explain(const FwRegister *reg, uint32_t value, GString *text);
