/* The ROM of one real iSight, firmware key 0x000103. */
#include "protocol/rom.h"

#include "protocol/crc.h"

#include <string.h>

/* clang-format off */
const uint32_t fw_isight_rom[FW_ISIGHT_ROM_QUADLETS] = {
    /* 400 bus information */ 0x04396b8f, 0x31333934, 0x60646012, 0x000a2700, 0x0401b352,
    /* 414 root directory */  0x0009d050, 0x03080007, 0x81000027, 0x0c0083c0, 0x17000008, 0x8100002c,
                              0xd1000004, 0xd100000b, 0xd1000010, 0xd1000019,
    /* 43c video unit */      0x0003937d, 0x1200a02d, 0x13000102, 0xd4000001,
    /* 44c its registers */   0x000336c0, 0x40004000, 0x81000019, 0x81000020,
    /* 45c audio unit */      0x0005a351, 0x12000a27, 0x13000010, 0x17000008, 0x8100001b, 0x40008000,
    /* 474 factory unit */    0x0009c568, 0x12000a27, 0x13000011, 0x17000008, 0x81000015,
                              0x41010000, 0x4200e400, 0x38000080, 0x4400e480, 0x4500e500,
    /* 49c iris unit */       0x0006d9eb, 0x12000a27, 0x13000012, 0x17000008, 0x8100000b, 0x3c000103, 0x40080000,
    /* 4b8 vendor name */     0x0007ac75, 0x00000000, 0x00000000,
                              0x4170706c, 0x6520436f, 0x6d707574, 0x65722c20, 0x496e632e,
    /* 4d8 model name */      0x0004578f, 0x00000000, 0x00000000, 0x69536967, 0x68740000,
};
/* clang-format on */

void fw_isight_rom_with_guid(uint64_t guid, uint32_t rom[FW_ISIGHT_ROM_QUADLETS])
{
    memcpy(rom, fw_isight_rom, sizeof fw_isight_rom);
    rom[3] = (uint32_t)(guid >> 32);
    rom[4] = (uint32_t)guid;
    rom[0] = fw_field_set(rom[0], FW_ROM_CRC, fw_crc16(rom + 1, FW_ISIGHT_ROM_QUADLETS - 1));
}

FwUnitBases fw_isight_bases(void)
{
    FwRom rom;
    FwRomContents contents;
    fw_rom_init(&rom, fw_isight_rom, FW_ISIGHT_ROM_QUADLETS);
    fw_rom_parse(&rom, &contents);
    return contents.bases;
}
