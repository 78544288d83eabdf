/* Configuration ROMs (IEEE 1212): the iSight's image, and what a ROM says when only parts of it are known. */
#pragma once

#include "protocol/registers.h"

enum { FW_ROM_QUADLETS = 256, FW_ISIGHT_ROM_QUADLETS = 59 };

/* A real camera's ROM, quirks and all. */
extern const uint32_t fw_isight_rom[FW_ISIGHT_ROM_QUADLETS];
/* The same for a camera with another GUID, with the header's CRC to match. */
void fw_isight_rom_with_guid(uint64_t guid, uint32_t rom[FW_ISIGHT_ROM_QUADLETS]);

#define FW_ROM_INFO_LENGTH 0xff000000U
#define FW_ROM_CRC_LENGTH 0x00ff0000U
#define FW_ROM_BLOCK_LENGTH 0xffff0000U
#define FW_ROM_CRC 0x0000ffffU
#define FW_ROM_KEY 0xff000000U
#define FW_ROM_VALUE 0x00ffffffU
/* The bus options quadlet. */
extern const FwField fw_rom_bus_options[];
extern const FwName fw_rom_key_names[];

/* Zeroed, nothing is known. */
typedef struct {
    uint32_t quadlets[FW_ROM_QUADLETS];
    bool known[FW_ROM_QUADLETS];
} FwRom;

/* Makes the first `count` quadlets known and no other. */
void fw_rom_init(FwRom *rom, const uint32_t *quadlets, size_t count);

typedef enum {
    FW_ROM_UNPLACED, /* nothing known points here */
    FW_ROM_HEADER,
    FW_ROM_BUS_NAME,
    FW_ROM_BUS_OPTIONS,
    FW_ROM_GUID_HIGH,
    FW_ROM_GUID_LOW,
    FW_ROM_ROOT_DIRECTORY,
    FW_ROM_DIRECTORY,
    FW_ROM_ENTRY,
    FW_ROM_LEAF,
    FW_ROM_LEAF_DATA,
    FW_ROM_TEXT,
} FwRomRole;

/* Departures from the standard that the real ROM has and that harm nobody. */
typedef enum {
    FW_ROM_QUIRK_CRC_LENGTH = 1,
    FW_ROM_QUIRK_STALE_CRC = 2,
    FW_ROM_QUIRK_NO_MODEL_NAME = 4,
    FW_ROM_QUIRK_TWO_VENDORS = 8,
} FwRomQuirk;
extern const FwName fw_rom_quirk_names[];

enum { FW_FACTORY_RANGES = 4 };

/* Where a camera's units are: 48-bit offsets, 0 where not known. */
typedef struct {
    uint64_t video, audio, iris;
    uint64_t factory[FW_FACTORY_RANGES];
} FwUnitBases;

typedef enum { FW_DEVICE_UNKNOWN, FW_DEVICE_ISIGHT, FW_DEVICE_OTHER } FwDeviceKind;

typedef struct {
    FwDeviceKind kind;
    uint64_t guid; /* 0 until both halves are known */
    FwUnitBases bases;
    unsigned quirks;                /* FwRomQuirk bits that the known quadlets prove */
    uint8_t roles[FW_ROM_QUADLETS]; /* FwRomRole */
} FwRomContents;

/* Follows the directories as far as they are known. Each quadlet is visited once, whatever points where. */
void fw_rom_parse(const FwRom *rom, FwRomContents *contents);

/* The bases in the real ROM. */
FwUnitBases fw_isight_bases(void);

/* The unit that holds a 48-bit offset, and the offset within it. With `bases` NULL, only CSR and ROM. */
FwUnit fw_unit_at(const FwUnitBases *bases, uint64_t offset, uint32_t *unit_offset);
/* The reverse: where a unit starts. */
uint64_t fw_unit_base(const FwUnitBases *bases, FwUnit unit);

/* Appends what quadlet `index` of a ROM means, given its role. */
void fw_rom_explain(FwRomRole role, unsigned index, uint32_t value, GString *text);
