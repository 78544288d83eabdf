#include "protocol/rom.h"

#include "protocol/crc.h"

#include <string.h>

#define KEY_TYPE 0xc0000000U
enum { TYPE_IMMEDIATE, TYPE_REGISTER, TYPE_LEAF, TYPE_DIRECTORY };

enum {
    KEY_VENDOR = 0x03,
    KEY_SPECIFIER = 0x12,
    KEY_VERSION = 0x13,
    KEY_MODEL = 0x17,
    KEY_BASE = 0x40,
    KEY_TEXT = 0x81,
    KEY_MODEL_NAME = 0x82,
    KEY_UNIT = 0xd1,
    KEY_DEPENDENT = 0xd4,
};

enum { APPLE = 0x000a27, APPLE_OLD = 0x080007, ISIGHT_MODEL = 8, TRADE_ASSOCIATION = 0x00a02d };
enum { IIDC_FIRST = 0x100, IIDC_LAST = 0x102, UNIT_AUDIO = 0x10, UNIT_FACTORY = 0x11, UNIT_IRIS = 0x12 };
/* The factory unit's registers are undocumented; its closest two bases are this far apart. */
enum { FACTORY_RANGE_SIZE = 0x200 };

/* clang-format off */
const FwField fw_rom_bus_options[] = {
    {"irm", "resource manager", 0x80000000U, FW_FIELD_FLAG, NULL},
    {"cycle_master", "cycle master", 0x40000000U, FW_FIELD_FLAG, NULL},
    {"iso", "isochronous", 0x20000000U, FW_FIELD_FLAG, NULL},
    {"bus_manager", "bus manager", 0x10000000U, FW_FIELD_FLAG, NULL},
    {"ppm", "clock ppm", 0x00ff0000U, FW_FIELD_NUMBER, NULL},
    {"max_rec", "max_rec", 0x0000f000U, FW_FIELD_NUMBER, NULL},
    {"max_rom", "max_ROM", 0x00000300U, FW_FIELD_NUMBER, NULL},
    {"generation", "generation", 0x000000f0U, FW_FIELD_NUMBER, NULL},
    {"speed", "link speed", 0x00000007U, FW_FIELD_CHOICE, fw_speed_names},
    {0},
};

const FwName fw_rom_key_names[] = {
    {KEY_VENDOR, "vendor"}, {0x04, "hardware version"}, {0x0c, "node capabilities"}, {KEY_SPECIFIER, "specifier"},
    {KEY_VERSION, "version"}, {KEY_MODEL, "model"}, {KEY_BASE, "registers"}, {KEY_TEXT, "text"},
    {KEY_MODEL_NAME, "model name"}, {0x8d, "unique ID"}, {0xc1, "descriptors"}, {0xc3, "vendor directory"},
    {KEY_UNIT, "unit directory"}, {KEY_DEPENDENT, "unit-dependent directory"}, {0xd8, "instance directory"},
    {0, NULL},
};

const FwName fw_rom_quirk_names[] = {
    {FW_ROM_QUIRK_CRC_LENGTH, "the header's CRC covers one quadlet more than its CRC length says"},
    {FW_ROM_QUIRK_STALE_CRC, "a directory's CRC is stale: it does not fit the contents"},
    {FW_ROM_QUIRK_NO_MODEL_NAME, "the unit-dependent directory has key 81 twice and no key 82 for the model name"},
    {FW_ROM_QUIRK_TWO_VENDORS, "the root directory's vendor differs from the GUID's"},
    {0, NULL},
};
/* clang-format on */

void fw_rom_init(FwRom *rom, const uint32_t *quadlets, size_t count)
{
    memset(rom, 0, sizeof *rom);
    for (size_t i = 0; i < count && i < FW_ROM_QUADLETS; i++) {
        rom->quadlets[i] = quadlets[i];
        rom->known[i] = true;
    }
}

static bool all_known(const FwRom *rom, size_t first, size_t count)
{
    return first + count <= FW_ROM_QUADLETS && !memchr(rom->known + first, false, count);
}

/* The index after a block's last quadlet, as far as the ROM reaches. */
static size_t block_end(const FwRom *rom, size_t header)
{
    size_t length = rom->known[header] ? fw_field_get(rom->quadlets[header], FW_ROM_BLOCK_LENGTH) : 0;
    return MIN(header + 1 + length, FW_ROM_QUADLETS);
}

static bool crc_fits(const FwRom *rom, size_t header, size_t count)
{
    return fw_crc16(rom->quadlets + header + 1, count) == fw_field_get(rom->quadlets[header], FW_ROM_CRC);
}

/* The first known entry with `key` from index `from` on, or 0. */
static size_t find_entry(const FwRom *rom, size_t directory, size_t from, unsigned key)
{
    for (size_t i = from; i < block_end(rom, directory); i++)
        if (rom->known[i] && fw_field_get(rom->quadlets[i], FW_ROM_KEY) == key)
            return i;
    return 0;
}

static int64_t entry_value(const FwRom *rom, size_t directory, unsigned key)
{
    size_t entry = find_entry(rom, directory, directory + 1, key);
    return entry ? (int64_t)fw_field_get(rom->quadlets[entry], FW_ROM_VALUE) : -1;
}

static uint64_t register_base(int64_t value)
{
    return value < 0 ? 0 : FW_CSR_BASE + 4 * (uint64_t)value;
}

static void read_video_unit(const FwRom *rom, size_t unit, FwRomContents *contents)
{
    size_t entry = find_entry(rom, unit, unit + 1, KEY_DEPENDENT);
    size_t directory = entry + fw_field_get(rom->quadlets[entry], FW_ROM_VALUE);
    if (!entry || directory >= FW_ROM_QUADLETS)
        return;
    contents->bases.video = register_base(entry_value(rom, directory, KEY_BASE));
    size_t text = find_entry(rom, directory, directory + 1, KEY_TEXT);
    if (text && find_entry(rom, directory, text + 1, KEY_TEXT) &&
        entry_value(rom, directory, KEY_MODEL_NAME) < 0 &&
        all_known(rom, directory, block_end(rom, directory) - directory))
        contents->quirks |= FW_ROM_QUIRK_NO_MODEL_NAME;
}

static void read_unit(const FwRom *rom, size_t unit, FwRomContents *contents)
{
    int64_t specifier = entry_value(rom, unit, KEY_SPECIFIER);
    int64_t version = entry_value(rom, unit, KEY_VERSION);
    if (specifier == TRADE_ASSOCIATION && version >= IIDC_FIRST && version <= IIDC_LAST)
        read_video_unit(rom, unit, contents);
    if (specifier != APPLE)
        return;
    if (version == UNIT_AUDIO)
        contents->bases.audio = register_base(entry_value(rom, unit, KEY_BASE));
    if (version == UNIT_IRIS)
        contents->bases.iris = register_base(entry_value(rom, unit, KEY_BASE));
    size_t ranges = 0;
    for (size_t i = unit + 1; version == UNIT_FACTORY && i < block_end(rom, unit); i++)
        if (rom->known[i] && fw_field_get(rom->quadlets[i], KEY_TYPE) == TYPE_REGISTER &&
            ranges < FW_FACTORY_RANGES)
            contents->bases.factory[ranges++] = register_base(fw_field_get(rom->quadlets[i], FW_ROM_VALUE));
}

static void place_entry(const FwRom *rom, size_t entry, FwRomContents *contents)
{
    contents->roles[entry] = FW_ROM_ENTRY;
    uint32_t type = fw_field_get(rom->quadlets[entry], KEY_TYPE);
    size_t target = entry + fw_field_get(rom->quadlets[entry], FW_ROM_VALUE);
    if (!rom->known[entry] || type < TYPE_LEAF || target == entry || target >= FW_ROM_QUADLETS)
        return;
    contents->roles[target] = type == TYPE_LEAF ? FW_ROM_LEAF : FW_ROM_DIRECTORY;
    if (fw_field_get(rom->quadlets[entry], FW_ROM_KEY) == KEY_UNIT)
        read_unit(rom, target, contents);
}

/* Entries point only forward, so one sweep meets every block after whatever points to it. */
static void place_blocks(const FwRom *rom, size_t root, FwRomContents *contents)
{
    contents->roles[root] = FW_ROM_ROOT_DIRECTORY;
    for (size_t header = root; header < FW_ROM_QUADLETS; header++) {
        FwRomRole role = contents->roles[header];
        if (role == FW_ROM_UNPLACED)
            continue;
        size_t end = block_end(rom, header);
        bool is_text = all_known(rom, header + 1, 1) && rom->quadlets[header + 1] == 0;
        for (size_t i = header + 1; i < end; i++) {
            if (role == FW_ROM_LEAF)
                contents->roles[i] = is_text && i > header + 2 ? FW_ROM_TEXT : FW_ROM_LEAF_DATA;
            else
                place_entry(rom, i, contents);
        }
        if (role != FW_ROM_LEAF && all_known(rom, header, end - header) &&
            !crc_fits(rom, header, end - header - 1))
            contents->quirks |= FW_ROM_QUIRK_STALE_CRC;
        header = end - 1;
    }
}

static FwDeviceKind identify(const FwRom *rom, size_t root, const FwUnitBases *bases)
{
    if (bases->audio || bases->iris)
        return FW_DEVICE_ISIGHT;
    int64_t vendor = entry_value(rom, root, KEY_VENDOR);
    int64_t model = entry_value(rom, root, KEY_MODEL);
    bool apple = vendor == APPLE || vendor == APPLE_OLD;
    if (apple && model == ISIGHT_MODEL)
        return FW_DEVICE_ISIGHT;
    bool foreign_guid = rom->known[3] && rom->quadlets[3] >> 8 != APPLE;
    bool other = (model >= 0 && model != ISIGHT_MODEL) || (vendor >= 0 ? !apple : foreign_guid);
    return other ? FW_DEVICE_OTHER : FW_DEVICE_UNKNOWN;
}

void fw_rom_parse(const FwRom *rom, FwRomContents *contents)
{
    *contents = (FwRomContents){
        .roles = {FW_ROM_HEADER, FW_ROM_BUS_NAME, FW_ROM_BUS_OPTIONS, FW_ROM_GUID_HIGH, FW_ROM_GUID_LOW}};
    if (all_known(rom, 3, 2))
        contents->guid = (uint64_t)rom->quadlets[3] << 32 | rom->quadlets[4];

    size_t root = 1 + CLAMP(fw_field_get(rom->quadlets[0], FW_ROM_INFO_LENGTH), 4, FW_ROM_QUADLETS - 2);
    place_blocks(rom, root, contents);
    contents->kind = identify(rom, root, &contents->bases);

    size_t covered = fw_field_get(rom->quadlets[0], FW_ROM_CRC_LENGTH);
    if (all_known(rom, 0, covered + 2) && !crc_fits(rom, 0, covered) && crc_fits(rom, 0, covered + 1))
        contents->quirks |= FW_ROM_QUIRK_CRC_LENGTH;
    int64_t vendor = entry_value(rom, root, KEY_VENDOR);
    if (vendor >= 0 && rom->known[3] && vendor != rom->quadlets[3] >> 8)
        contents->quirks |= FW_ROM_QUIRK_TWO_VENDORS;
}

static bool within(uint64_t offset, uint64_t base, uint32_t size, uint32_t *unit_offset)
{
    if (base == 0 || offset - base >= size)
        return false;
    *unit_offset = (uint32_t)(offset - base);
    return true;
}

FwUnit fw_unit_at(const FwUnitBases *bases, uint64_t offset, uint32_t *unit_offset)
{
    *unit_offset = 0;
    if (within(offset, FW_CSR_BASE + FW_CSR_ROM, FW_CSR_ROM_END - FW_CSR_ROM, unit_offset))
        return FW_UNIT_ROM;
    if (within(offset, FW_CSR_BASE, FW_CSR_END, unit_offset))
        return FW_UNIT_CSR;
    if (!bases)
        return FW_UNIT_NONE;
    if (within(offset, bases->iris, FW_IRIS_SIZE, unit_offset))
        return FW_UNIT_IRIS;
    if (within(offset, bases->audio, FW_AUDIO_SIZE, unit_offset))
        return FW_UNIT_AUDIO;
    if (within(offset, bases->video, FW_VIDEO_SIZE, unit_offset))
        return FW_UNIT_VIDEO;
    for (size_t i = 0; i < FW_FACTORY_RANGES; i++)
        if (within(offset, bases->factory[i], FACTORY_RANGE_SIZE, unit_offset))
            return FW_UNIT_FACTORY;
    return FW_UNIT_NONE;
}

uint64_t fw_unit_base(const FwUnitBases *bases, FwUnit unit)
{
    const uint64_t starts[FW_UNIT_COUNT] = {
        [FW_UNIT_CSR] = FW_CSR_BASE,    [FW_UNIT_ROM] = FW_CSR_BASE + FW_CSR_ROM,
        [FW_UNIT_VIDEO] = bases->video, [FW_UNIT_AUDIO] = bases->audio,
        [FW_UNIT_IRIS] = bases->iris,   [FW_UNIT_FACTORY] = bases->factory[0],
    };
    return starts[unit];
}

static void explain_entry(unsigned index, uint32_t entry, GString *text)
{
    uint32_t key = fw_field_get(entry, FW_ROM_KEY);
    uint32_t value = fw_field_get(entry, FW_ROM_VALUE);
    const char *name = fw_name(fw_rom_key_names, key);
    if (strcmp(name, "reserved") == 0)
        g_string_append_printf(text, "key %02x", key);
    else
        g_string_append(text, name);
    uint32_t type = fw_field_get(entry, KEY_TYPE);
    if (type == TYPE_IMMEDIATE)
        g_string_append_printf(text, " %06x", value);
    else if (type == TYPE_REGISTER)
        g_string_append_printf(text, " at %012" G_GINT64_MODIFIER "x", register_base(value));
    else
        g_string_append_printf(text, " at %x", FW_CSR_ROM + 4 * (index + value));
}

static void explain_text(uint32_t value, GString *text)
{
    uint8_t bytes[4];
    fw_put32(bytes, value);
    g_string_append_c(text, '"');
    for (size_t i = 0; i < sizeof bytes && bytes[i]; i++)
        g_string_append_c(text, g_ascii_isprint(bytes[i]) ? (char)bytes[i] : '.');
    g_string_append_c(text, '"');
}

void fw_rom_explain(FwRomRole role, unsigned index, uint32_t value, GString *text)
{
    static const FwLayout options_layout = {"bus_options", fw_rom_bus_options};
    static const FwRegister options = {FW_UNIT_ROM, 8, "", FW_ACCESS_READ, &options_layout};
    uint32_t length = fw_field_get(value, FW_ROM_BLOCK_LENGTH);
    uint32_t crc = fw_field_get(value, FW_ROM_CRC);

    switch (role) {
    case FW_ROM_HEADER:
        g_string_append_printf(text, "bus info length %u, CRC length %u, CRC %04x",
                               fw_field_get(value, FW_ROM_INFO_LENGTH),
                               fw_field_get(value, FW_ROM_CRC_LENGTH), crc);
        break;
    case FW_ROM_BUS_NAME:
    case FW_ROM_TEXT:
        explain_text(value, text);
        break;
    case FW_ROM_BUS_OPTIONS:
        fw_register_explain(&options, value, text);
        break;
    case FW_ROM_GUID_HIGH:
    case FW_ROM_GUID_LOW:
        g_string_append_printf(text, "GUID %s %08x", role == FW_ROM_GUID_HIGH ? "high" : "low", value);
        break;
    case FW_ROM_ROOT_DIRECTORY:
    case FW_ROM_DIRECTORY:
        g_string_append_printf(text, "%sdirectory of %u entries, CRC %04x",
                               role == FW_ROM_DIRECTORY ? "" : "root ", length, crc);
        break;
    case FW_ROM_LEAF:
        g_string_append_printf(text, "leaf of %u quadlets, CRC %04x", length, crc);
        break;
    case FW_ROM_ENTRY:
        explain_entry(index, value, text);
        break;
    case FW_ROM_LEAF_DATA:
    case FW_ROM_UNPLACED:
        g_string_append_printf(text, "0x%08x", value);
        break;
    }
}
