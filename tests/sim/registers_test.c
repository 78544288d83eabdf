/* What each register holds at power-up, what a write does, and how a bad access is answered. */
#include "tests/sim/run.h"

typedef struct {
    uint32_t offset, value;
} Value;

/* Reads each quadlet of a unit's first `size` bytes. What `values` lacks is 0 where `reads_zero` says so,
 * and an address error elsewhere. */
static void sweep(const char *unit, uint32_t size, const Value *values, size_t count,
                  bool (*reads_zero)(uint32_t))
{
    g_autoptr(GString) scenario = g_string_new(MAC);
    for (uint32_t offset = 0; offset < size; offset += 4) {
        g_string_append_printf(scenario, "+0 mac read %s+0x%x -> ", unit, offset);
        if (count > 0 && values->offset == offset) {
            g_string_append_printf(scenario, "0x%x\n", values++->value);
            count--;
        } else {
            g_string_append(scenario, reads_zero && reads_zero(offset) ? "0\n" : "address_error\n");
        }
    }
    CHECK_EQ(count, 0);
    HOLDS(scenario->str);
}

static bool is_absent_video_register(uint32_t offset)
{
    return (offset >= 0x100 && offset <= 0x5fc) || (offset >= 0x800 && offset <= 0x8fc) ||
           (offset >= 0xd00 && offset <= 0xdfc);
}

TEST(every_quadlet_of_the_video_unit_has_its_power_up_value)
{
    static const Value values[] = {
        {0x000, 0},          {0x100, 0x80000000}, {0x180, 0x70000000}, {0x204, 0x78000000},
        {0x208, 0x78000000}, {0x20c, 0x78000000}, {0x404, 0xffa00000}, {0x500, 0x890000ff},
        {0x504, 0x8b0000ff}, {0x508, 0x890000ff}, {0x50c, 0x8b0000ff}, {0x510, 0x890000ff},
        {0x514, 0x890000ff}, {0x518, 0x890000ff}, {0x51c, 0x8b0000ff}, {0x520, 0x8b0000ff},
        {0x528, 0x8b0000ff}, {0x600, 0x80000000}, {0x604, 0x20000000}, {0x608, 0},
        {0x60c, 0x02000000}, {0x610, 0x80000000}, {0x614, 0},          {0x800, 0x82000080},
        {0x804, 0x83000080}, {0x808, 0x82000080}, {0x80c, 0x83080080}, {0x810, 0x82000080},
        {0x814, 0x82000080}, {0x818, 0x82000080}, {0x81c, 0x83000080}, {0x820, 0x83000080},
        {0x828, 0x83000080}, {0xd00, 0x82000080}, {0xd04, 0x83000080}, {0xd08, 0x82000080},
        {0xd0c, 0x83080080}, {0xd10, 0x82000080}, {0xd14, 0x82000080}, {0xd18, 0x82000080},
        {0xd1c, 0x83000080}, {0xd20, 0x83000080}, {0xd28, 0x83000080}, {0xe00, 0x82000080},
        {0xf00, 0x00000fc0}, {0xf10, 0x78000000}, {0xf14, 0x78000000}, {0xf18, 0x78000000},
        {0xf1c, 0x78000000}, {0xf20, 0x78000000}, {0xf24, 0x78000000}, {0xf90, 0},
        {0xfbc, 0x890000ff}, {0xfc0, 0x82000080},
    };
    sweep("video", 0x1010, values, G_N_ELEMENTS(values), is_absent_video_register);
}

TEST(every_quadlet_of_the_audio_unit_has_its_power_up_value)
{
    static const Value values[] = {
        {0x000, 0},          {0x204, 31}, {0x210, 1},          {0x214, 43},
        {0x218, 0xffffffe2}, {0x21c, 12}, {0x280, 0xf0000000}, {0x300, 0x00020016},
        {0x400, 0x80000000}, {0x500, 31}, {0x504, 0},
    };
    sweep("audio", 0x1010, values, G_N_ELEMENTS(values), NULL);
}

TEST(the_camera_has_core_registers_and_none_of_a_resource_manager)
{
    static const Value values[] = {{0x000, 0}, {0x004, 0}, {0x008, 0xffc00000},
                                   {0x00c, 0}, {0x018, 0}, {0x01c, 0x19000000}};
    sweep("csr", 0x200, values, G_N_ELEMENTS(values), NULL);
    HOLDS(MAC "73728600ticks mac read csr+0x200 -> 0x06000258\n+0 mac read csr+0x204 -> 3\n"
              "+0 mac write csr+4 0x100 -> complete\n+0 mac read csr+0 -> 0x100\n"
              "+0 mac write csr+0x210 15 -> complete\n+0 mac read csr+0x220 -> address_error\n"
              "+0 mac lock csr+0x224 0 1 -> address_error\n");
}

TEST(the_rom_is_the_real_cameras_and_a_second_camera_has_the_next_guid)
{
    HOLDS("camera one\ncamera two\n" MAC
          "0 mac read 0xfffff0000400 -> 0x04396b8f\n+0 mac read rom+0xc -> 0x000a2700\n"
          "+0 mac read rom+0x10 -> 0x0401b352\n+0 mac read csr+0x49c -> 0x0006d9eb\n"
          "+0 mac read csr+0x4e8 -> 0x68740000\n+0 mac read csr+0x4ec -> address_error\n"
          "+0 mac read rom+0x10 on two -> 0x0401b353\n");
}

TEST(a_kind_of_access_that_a_register_lacks_is_a_type_error)
{
    static const char *const accesses[] = {
        "write rom+0 0",
        "read rom+0 bytes 8",
        "write video+0x100 0",
        "write video+0x500 0",
        "write video+0xd00 0",
        "write video+0xe00 0",
        "write video+0xf00 0",
        "write video+0xfbc 0",
        "write audio+0x204 31",
        "write audio+0x280 0",
        "lock video+0x614 0 1",
        "lock audio+0x504 0 1",
        "read video+0x600 bytes 4",
        "write audio+0x504 1 bytes 4",
        "read iris",
        "read iris bytes 8",
        "write iris 0xffc10003",
        "write iris 0xffc10003 0 0",
        "write iris 0xffc10003 bytes 4",
        "lock iris 0 1",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(accesses); i++) {
        g_autofree char *scenario = g_strdup_printf(MAC "0 mac %s -> type_error", accesses[i]);
        HOLDS(scenario);
    }
}

TEST(a_value_that_is_not_offered_is_a_type_error_and_changes_nothing)
{
    static const struct {
        const char *address;
        uint32_t bad, kept;
    } cases[] = {
        {"video+0x600", 0, 0x80000000},
        {"video+0x600", 0xa0000000, 0x80000000},
        {"video+0x604", 0, 0x20000000},
        {"video+0x604", 0x80000000, 0x20000000},
        {"video+0x604", 0xe0000000, 0x20000000},
        {"video+0x608", 0x20000000, 0},
        {"video+0x60c", 0x13000000, 0x02000000},
        {"video+0xf90", 0, 0},
        {"video+0xf90", 0x70, 0},
        {"video+0xf90", 0x11, 0},
        {"video+0x800", 0x82000100, 0x82000080},
        {"video+0x80c", 0x82100080, 0x83080080},
        {"video+0xfc0", 0x82000100, 0x82000080},
        {"audio+0x300", 0x00030001, 0x00020016},
        {"audio+0x400", 0x40000000, 0x80000000},
        {"audio+0x500", 0, 31},
        {"audio+0x500", 44, 31},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *scenario =
            g_strdup_printf(MAC "0 mac write %s 0x%x -> type_error\n+0 mac read %s -> 0x%x", cases[i].address,
                            cases[i].bad, cases[i].address, cases[i].kept);
        HOLDS(scenario);
    }
}

TEST(missing_unaligned_and_factory_offsets_are_address_errors)
{
    HOLDS(MAC
          "0 mac write video+0x61c 0x80000000 -> address_error\n+0 mac read video+0x602 -> address_error\n"
          "+0 mac read 0xfffff0f00600 -> address_error\n+0 mac read iris+8 -> address_error\n"
          "+0 mac read 0xfffff0040000 -> address_error\n+0 mac write 0xfffff0039000 0 -> address_error\n"
          "+0 mac read 0xfffff0039200 -> address_error\n+0 mac read 0xfffff0039400 -> address_error\n");
}

TEST(the_later_of_the_two_mode_registers_decides)
{
    HOLDS(MAC "0 mac write video+0xf90 0x30 -> complete\n+0 mac read video+0xf90 -> 0x30\n"
              "+0 mac read video+0x604 -> 0xe0000000\n+0 mac read video+0x608 -> 0\n"
              "+0 mac write video+0x604 0x60000000 -> complete\n+0 mac read video+0x604 -> 0x60000000\n"
              "+0 mac read video+0xf90 -> 0\n");
}

TEST(a_feature_keeps_its_value_and_its_default)
{
    HOLDS(MAC "0 mac write video+0x81c 0x02000010 -> complete\n+0 mac read video+0x81c -> 0x82000010\n"
              "+0 mac read video+0xd1c -> 0x83000080\n+0 mac write video+0xfc0 0x820000ff -> complete\n"
              "+0 mac read video+0xfc0 -> 0x820000ff\n+0 mac read video+0xe00 -> 0x82000080\n"
              "+0 mac write video+0x824 0x82000001 -> complete\n+0 mac read video+0x824 -> 0\n"
              "+0 mac write video+0x880 0x82000001 -> complete\n+0 mac read video+0x880 -> 0\n"
              "+0 mac write video+0x610 0 -> complete\n+0 mac read video+0x610 -> 0x80000000\n");
}

TEST(initialize_resets_the_video_unit_alone)
{
    HOLDS(MAC_AND_PC
          "0 mac claim\n+0 mac stream video D 15\n+0 mac stream audio\n+0 mac write video+0x800 0x82000001\n"
          "+0 mac write video+0 0x80000000 -> complete\n+0 mac read video+0x614 -> 0\n"
          "+0 mac read video+0x604 -> 0x20000000\n+0 mac read video+0x600 -> 0x80000000\n"
          "+0 mac read video+0x800 -> 0x82000080\n+0 mac read audio+0 -> 0x80000000\n"
          "+0 pc write video+0x614 0 -> conflict_error\n");
}

TEST(video_too_large_for_its_speed_is_refused)
{
    HOLDS(
        MAC
        "0 mac write video+0x604 0x60000000\n+0 mac write video+0x60c 0x01000000 -> complete\n"
        "+0 mac write video+0x614 0x80000000 -> type_error\n+0 mac write video+0x600 0x60000000\n"
        "+0 mac write video+0x614 0x80000000 -> complete\n+0 mac write video+0x600 0x80000000 -> type_error\n"
        "+0 mac write video+0x60c 0 -> type_error\n+0 mac read video+0x60c -> 0x01000000\n");
}
