#include "protocol/crc.h"
#include "protocol/rom.h"
#include "tests/support/test.h"

static FwRomContents parse(const uint32_t *quadlets, size_t count)
{
    FwRom rom;
    FwRomContents contents;
    fw_rom_init(&rom, quadlets, count);
    fw_rom_parse(&rom, &contents);
    return contents;
}

static unsigned at(unsigned offset)
{
    return (offset - 0x400) / 4;
}

/* The real ROM with one quadlet changed. */
static FwRomContents parse_changed(unsigned offset, uint32_t value)
{
    uint32_t rom[FW_ISIGHT_ROM_QUADLETS];
    memcpy(rom, fw_isight_rom, sizeof rom);
    rom[at(offset)] = value;
    return parse(rom, G_N_ELEMENTS(rom));
}

TEST(the_rom_is_the_real_cameras)
{
    uint8_t bytes[236];
    for (size_t i = 0; i < FW_ISIGHT_ROM_QUADLETS; i++)
        fw_put32(bytes + 4 * i, fw_isight_rom[i]);
    CHECK_BYTES(bytes, sizeof bytes,
                "04396B8F 31333934 60646012 000A2700 0401B352 0009D050 03080007 81000027 0C0083C0 17000008"
                "8100002C D1000004 D100000B D1000010 D1000019 0003937D 1200A02D 13000102 D4000001 000336C0"
                "40004000 81000019 81000020 0005A351 12000A27 13000010 17000008 8100001B 40008000 0009C568"
                "12000A27 13000011 17000008 81000015 41010000 4200E400 38000080 4400E480 4500E500 0006D9EB"
                "12000A27 13000012 17000008 8100000B 3C000103 40080000 0007AC75 00000000 00000000 4170706C"
                "6520436F 6D707574 65722C20 496E632E 0004578F 00000000 00000000 69536967 68740000");
}

TEST(the_roms_blocks_have_the_crcs_that_the_camera_stores)
{
    static const unsigned blocks[][3] = {{0x400, 58, 0x6b8f}, {0x414, 9, 0xd050}, {0x43c, 3, 0x937d},
                                         {0x44c, 3, 0x36c0},  {0x45c, 5, 0xa351}, {0x474, 9, 0xc568},
                                         {0x4b8, 7, 0xac75},  {0x4d8, 4, 0x578f}};
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++)
        CHECK_EQ(fw_crc16(fw_isight_rom + at(blocks[i][0]) + 1, blocks[i][1]), blocks[i][2]);
}

TEST(the_declared_crc_length_and_the_iris_directory_give_other_crcs)
{
    CHECK_EQ(fw_crc16(fw_isight_rom + 1, 57), 0xeff0);
    CHECK_EQ(fw_crc16(fw_isight_rom + at(0x4a0), 6), 0x73ba);
}

TEST(the_rom_names_an_isight_and_its_register_bases)
{
    FwRomContents contents = parse(fw_isight_rom, 59);
    CHECK_EQ(contents.kind, FW_DEVICE_ISIGHT);
    CHECK_EQ(contents.guid, 0x000a27000401b352);
    CHECK_EQ(contents.bases.video, 0xfffff0010000);
    CHECK_EQ(contents.bases.audio, 0xfffff0020000);
    CHECK_EQ(contents.bases.iris, 0xfffff0200000);
    static const uint64_t factory[] = {0xfffff0040000, 0xfffff0039000, 0xfffff0039200, 0xfffff0039400};
    for (size_t i = 0; i < 4; i++)
        CHECK_EQ(contents.bases.factory[i], factory[i]);
    CHECK_EQ(parse_changed(0x450, 0x403c0000).bases.video, 0xfffff0f00000);
}

TEST(the_rom_has_four_quirks_and_each_goes_with_its_cause)
{
    CHECK_EQ(parse(fw_isight_rom, 59).quirks, 15);
    CHECK(!(parse_changed(0x400, 0x043a6b8f).quirks & FW_ROM_QUIRK_CRC_LENGTH));
    CHECK(!(parse_changed(0x4b0, 0x3c000102).quirks & FW_ROM_QUIRK_STALE_CRC));
    CHECK(!(parse_changed(0x458, 0x82000020).quirks & FW_ROM_QUIRK_NO_MODEL_NAME));
    CHECK(!(parse_changed(0x418, 0x03000a27).quirks & FW_ROM_QUIRK_TWO_VENDORS));
}

TEST(a_part_of_the_rom_proves_only_what_it_holds)
{
    for (size_t count = 0; count < 59; count++) {
        FwRomContents contents = parse(fw_isight_rom, count);
        CHECK_EQ(contents.guid != 0, count > at(0x410));
        CHECK_EQ(contents.kind, count > at(0x424) ? FW_DEVICE_ISIGHT : FW_DEVICE_UNKNOWN);
        CHECK_EQ(contents.bases.audio != 0, count > at(0x470));
        CHECK_EQ(contents.quirks, (count > at(0x418) ? FW_ROM_QUIRK_TWO_VENDORS : 0) |
                                      (count > at(0x458) ? FW_ROM_QUIRK_NO_MODEL_NAME : 0) |
                                      (count > at(0x4b4) ? FW_ROM_QUIRK_STALE_CRC : 0));
    }
}

TEST(another_vendor_or_model_is_another_device)
{
    uint32_t rom[] = {0x04040000, 0x31333934, 0x20ff5003, 0x000a2700, 1, 0x00020000, 0x03000a27, 0x17000008};
    CHECK_EQ(parse(rom, 8).kind, FW_DEVICE_ISIGHT);
    rom[7] = 0x17000009;
    CHECK_EQ(parse(rom, 8).kind, FW_DEVICE_OTHER);
    rom[6] = 0x03080046;
    rom[7] = 0x17000008;
    CHECK_EQ(parse(rom, 8).kind, FW_DEVICE_OTHER);
}

TEST(another_guid_changes_the_header_crc_and_keeps_the_quirks)
{
    uint32_t rom[FW_ISIGHT_ROM_QUADLETS];
    fw_isight_rom_with_guid(0x000a27000401b352, rom);
    CHECK_EQ(rom[0], 0x04396b8f);
    fw_isight_rom_with_guid(0x000a270000000001, rom);
    CHECK(rom[0] != 0x04396b8f);
    CHECK_EQ(parse(rom, 59).guid, 0x000a270000000001);
    CHECK_EQ(parse(rom, 59).quirks, 15);
}

TEST(entries_that_point_at_themselves_or_past_the_end_lead_nowhere)
{
    static const uint32_t entries[] = {0xd1000000, 0xd1ffffff, 0xd10000f5, 0x81000000};
    for (size_t i = 0; i < G_N_ELEMENTS(entries); i++) {
        FwRomContents contents = parse_changed(0x42c, entries[i]);
        CHECK_EQ(contents.bases.video, 0);
        CHECK_EQ(contents.bases.audio, 0xfffff0020000);
    }
    CHECK_EQ(parse_changed(0x448, 0xd4ffffff).bases.video, 0);
}

TEST(no_change_to_the_rom_leads_the_parser_out_of_it)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int round = 0; round < 2000; round++) {
        uint32_t rom[FW_ROM_QUADLETS];
        for (size_t i = 0; i < FW_ROM_QUADLETS; i++) {
            uint32_t shift = g_rand_int(random) % 256;
            bool in_guid = i == 3 || i == 4;
            rom[i] = fw_isight_rom[i % 59] ^ (shift < 32 && !in_guid ? g_rand_int(random) >> shift : 0);
        }
        CHECK_EQ(parse(rom, FW_ROM_QUADLETS).guid, 0x000a27000401b352);
    }
}

TEST(an_offset_falls_in_its_unit)
{
    static const uint64_t cases[][3] = {
        {0xfffff0000224, FW_UNIT_CSR, 0x224},   {0xfffff00004e8, FW_UNIT_ROM, 0xe8},
        {0xfffff0010f90, FW_UNIT_VIDEO, 0xf90}, {0xfffff0020504, FW_UNIT_AUDIO, 0x504},
        {0xfffff0200004, FW_UNIT_IRIS, 4},      {0xfffff0039204, FW_UNIT_FACTORY, 4},
        {0xfffff0200008, FW_UNIT_NONE, 0},      {0x000300000000, FW_UNIT_NONE, 0}};
    FwUnitBases bases = fw_isight_bases();
    uint32_t offset;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        CHECK_EQ(fw_unit_at(&bases, cases[i][0], &offset), cases[i][1]);
        CHECK_EQ(offset, cases[i][2]);
    }
    CHECK_EQ(fw_unit_at(&(FwUnitBases){0}, 4, &offset), FW_UNIT_NONE);
}

TEST(quadlets_are_explained_by_their_role)
{
    static const struct {
        unsigned offset;
        const char *text;
    } cases[] = {
        {0x400, "bus info length 4, CRC length 57, CRC 6b8f"},
        {0x404, "\"1394\""},
        {0x408, "cycle master, isochronous, clock ppm 100, max_rec 6, max_ROM 0, generation 1, S400"},
        {0x414, "root directory of 9 entries, CRC d050"},
        {0x418, "vendor 080007"},
        {0x438, "unit directory at 49c"},
        {0x4b0, "key 3c 000103"},
        {0x4b4, "registers at fffff0200000"},
        {0x4d8, "leaf of 4 quadlets, CRC 578f"},
        {0x4e8, "\"ht\""}};
    FwRomContents contents = parse(fw_isight_rom, 59);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GString) text = g_string_new(NULL);
        unsigned index = at(cases[i].offset);
        fw_rom_explain(contents.roles[index], index, fw_isight_rom[index], text);
        CHECK_STR(text->str, cases[i].text);
    }
}
