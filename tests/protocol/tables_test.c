/* Modes, registers, resources and chunks, held to the figures of IIDC and the iSight Programming Guide. */
#include "protocol/chunk.h"
#include "protocol/modes.h"
#include "protocol/resources.h"
#include "tests/support/test.h"

TEST(all_36_pairs_of_mode_and_rate_have_the_published_packets)
{
    static const struct {
        const char *name, *image;
        uint32_t frame_bytes, packets[4][2];
    } figures[] = {
        {"1", "320x240 4:2:2", 153600, {{80, 1920}, {160, 960}, {320, 480}, {640, 240}}},
        {"2", "640x480 4:1:1", 460800, {{240, 1920}, {480, 960}, {960, 480}, {1920, 240}}},
        {"3", "640x480 4:2:2", 614400, {{320, 1920}, {640, 960}, {1280, 480}, {2560, 240}}},
        {"8", "128x96 4:1:1", 18432, {{12, 1536}, {24, 768}, {48, 384}, {96, 192}}},
        {"9", "128x96 4:2:2", 24576, {{16, 1536}, {32, 768}, {64, 384}, {128, 192}}},
        {"A", "176x144 4:1:1", 38016, {{33, 1152}, {66, 576}, {132, 288}, {264, 144}}},
        {"B", "176x144 4:2:2", 50688, {{44, 1152}, {88, 576}, {176, 288}, {352, 144}}},
        {"C", "352x288 4:1:1", 152064, {{132, 1152}, {264, 576}, {528, 288}, {1056, 144}}},
        {"D", "352x288 4:2:2", 202752, {{176, 1152}, {352, 576}, {704, 288}, {1408, 144}}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(figures); i++) {
        const FwMode *mode = fw_mode_by_name(figures[i].name);
        REQUIRE(mode);
        g_autofree char *image =
            g_strdup_printf("%ux%u %s", mode->width, mode->height, fw_sampling_name(mode->sampling));
        CHECK_STR(image, figures[i].image);
        CHECK_EQ(fw_mode_frame_bytes(mode), figures[i].frame_bytes);
        for (unsigned rate = 1; rate <= 4; rate++) {
            CHECK_EQ(fw_mode_payload(mode, rate), figures[i].packets[rate - 1][0]);
            CHECK_EQ(fw_mode_packets(mode, rate), figures[i].packets[rate - 1][1]);
        }
    }
}

TEST(each_mode_has_its_register_value_and_inquiry_bits)
{
    static const uint32_t cases[][5] = {{1, 0x604, 0x20000000, 0x40000000, 0x204},
                                        {2, 0x604, 0x40000000, 0x20000000, 0x208},
                                        {3, 0x604, 0x60000000, 0x10000000, 0x20c},
                                        {8, 0xf90, 0x10, 0x800, 0xf10},
                                        {9, 0xf90, 0x20, 0x400, 0xf14},
                                        {10, 0xf90, 0x30, 0x200, 0xf18},
                                        {11, 0xf90, 0x40, 0x100, 0xf1c},
                                        {12, 0xf90, 0x50, 0x080, 0xf20},
                                        {13, 0xf90, 0x60, 0x040, 0xf24}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const FwMode *mode = (i < 3 ? fw_mode_by_iidc_value : fw_mode_by_cif_value)(cases[i][2]);
        REQUIRE(mode);
        CHECK_EQ(mode->number, cases[i][0]);
        CHECK_EQ(fw_mode_register(mode), cases[i][1]);
        CHECK_EQ(fw_mode_value(mode), cases[i][2]);
        CHECK_EQ(fw_mode_inquiry_bit(mode), cases[i][3]);
        CHECK_EQ(fw_mode_rate_inquiry(mode), cases[i][4]);
    }
}

TEST(modes_that_the_camera_lacks_are_not_found)
{
    CHECK(!fw_mode_by_iidc_value(0) && !fw_mode_by_iidc_value(0x80000000));
    CHECK(!fw_mode_by_iidc_value(0xe0000000));
    CHECK(!fw_mode_by_cif_value(0) && !fw_mode_by_cif_value(0x70) && !fw_mode_by_cif_value(0x11));
    CHECK(!fw_mode_by_name("") && !fw_mode_by_name("4") && !fw_mode_by_name("10") && !fw_mode_by_name("E"));
}

TEST(rate_codes_are_iidcs)
{
    CHECK(!fw_rate_is_supported(0) && !fw_rate_is_supported(5));
    CHECK(fw_rate_fps(1) == 3.75 && fw_rate_fps(4) == 30);
    CHECK_EQ(fw_rate_period_ns(1), 266666666);
    CHECK_EQ(fw_rate_period_ns(4), 33333333);
}

TEST(registers_are_named_and_their_values_explained)
{
    static const struct {
        FwUnit unit;
        uint32_t offset, value;
        const char *text;
    } cases[] = {
        {FW_UNIT_CSR, 0x01c, 0x19000000, "SPLIT_TIMEOUT_LO: cycles 800"},
        {FW_UNIT_CSR, 0x220, 0x00001333, "BANDWIDTH_AVAILABLE: free units 4915"},
        {FW_UNIT_CSR, 0x234, 0x8000001f, "BROADCAST_CHANNEL: channel 31"},
        {FW_UNIT_VIDEO, 0x180, 0x70000000, "V_MODE_INQ_0: mode 1, mode 2, mode 3"},
        {FW_UNIT_VIDEO, 0x20c, 0x78000000, "V_RATE_INQ_0_3: 3.75 fps, 7.5 fps, 15 fps, 30 fps"},
        {FW_UNIT_VIDEO, 0x400, 0x00001802, "BASIC_FUNC_INQ: one-shot, multi-shot, memory channels 2"},
        {FW_UNIT_VIDEO, 0x500, 0x890010ff, "BRIGHTNESS_INQ: present, readable, manual, min 1, max 255"},
        {FW_UNIT_VIDEO, 0x600, 0x60000000, "Cur_V_Frm_Rate: 15 fps"},
        {FW_UNIT_VIDEO, 0x604, 0x40000000, "Cur_V_Mode: 2, 640x480 4:1:1"},
        {FW_UNIT_VIDEO, 0x60c, 0x32000000, "ISO_Channel: channel 3, S400"},
        {FW_UNIT_VIDEO, 0x614, 0x80000000, "ISO_EN: on"},
        {FW_UNIT_VIDEO, 0x614, 0x00000080, "ISO_EN: off, other bits 0x00000080"},
        {FW_UNIT_VIDEO, 0x80c, 0x83080081, "WHITE_BALANCE: present, on, auto, U 128, V 129"},
        {FW_UNIT_VIDEO, 0xd20, 0x82000080, "GAIN_DEFAULT: present, on, value 128"},
        {FW_UNIT_VIDEO, 0xf00, 0x00000840, "CIF_V_MODE_INQ_0: mode 8, mode D"},
        {FW_UNIT_VIDEO, 0xf24, 0x00000000, "CIF_V_RATE_INQ_0_D: none"},
        {FW_UNIT_VIDEO, 0xf90, 0x00000060, "CIF_Cur_V_Mode: D, 352x288 4:2:2"},
        {FW_UNIT_AUDIO, 0x000, 0x80000000, "AudioEnable: on"},
        {FW_UNIT_AUDIO, 0x218, 0xffffffe2, "AudioGainDecibelStart: -30 dB"},
        {FW_UNIT_AUDIO, 0x300, 0x00020016, "AudioIsoTxConfig: channel 22, S400"},
        {FW_UNIT_AUDIO, 0x500, 31, "AudioGain: raw 31"},
        {FW_UNIT_AUDIO, 0x504, 0x01000000, "AudioMute: muted"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const FwRegister *reg = fw_register_at(cases[i].unit, cases[i].offset);
        REQUIRE(reg);
        g_autoptr(GString) text = g_string_new(reg->name);
        fw_register_explain(reg, cases[i].value, g_string_append(text, ": "));
        CHECK_STR(text->str, cases[i].text);
    }
    CHECK(!fw_register_at(FW_UNIT_VIDEO, 0x602));
}

TEST(no_two_registers_share_a_name_or_a_place_and_no_two_fields_a_bit)
{
    for (const FwRegister *reg = fw_registers; reg < fw_registers + fw_register_count; reg++) {
        CHECK(fw_register_at(reg->unit, reg->offset) == reg);
        CHECK(fw_register_named(reg->name) == reg);
        uint32_t taken = 0;
        for (const FwField *field = reg->layout ? reg->layout->fields : NULL; field && field->key; field++) {
            CHECK(field->mask && !(field->mask & taken));
            taken |= field->mask;
        }
    }
}

TEST(bandwidth_is_what_real_drivers_allocate)
{
    CHECK_EQ(fw_bandwidth_units(1916, FW_S400), 1928);
    CHECK_EQ(fw_bandwidth_units(2560, FW_S400), 2572);
    CHECK_EQ(fw_bandwidth_units(33, FW_S200), 96);
    CHECK_EQ(fw_bandwidth_units(33, FW_S100), 192);
}

TEST(channel_0_is_the_top_bit_of_the_first_register)
{
    CHECK_EQ(fw_channel_bit(0), 0x80000000);
    CHECK_EQ(fw_channel_bit(63), 1);
    CHECK_EQ(fw_channel_register(31), 0x224);
    CHECK_EQ(fw_channel_register(32), 0x228);
}

TEST(a_chunk_header_is_count_signature_total_and_reserved)
{
    uint8_t bytes[16];
    fw_chunk_encode_header((FwChunkHeader){.count = 200, .signature = FW_CHUNK_SIGNATURE, .total = 48000},
                           bytes);
    CHECK_BYTES(bytes, 16, "000000c8 73676874 0000bb80 00000000");
    FwChunkHeader header;
    REQUIRE(fw_chunk_decode_header(bytes, 12, &header));
    CHECK_EQ(header.count, 200);
    CHECK_EQ(header.total, 48000);
    CHECK(!fw_chunk_decode_header(bytes, 11, &header));
    CHECK(fw_chunk_has_signature(bytes, 8) && !fw_chunk_has_signature(bytes, 7));
    CHECK_EQ(FW_CHUNK_MAX_SIZE, 1916);
}

TEST(samples_are_signed_and_big_endian)
{
    uint8_t bytes[8];
    int16_t pairs[4] = {0x1234, -2, -32768, 32767};
    fw_samples_encode(pairs, 2, bytes);
    CHECK_BYTES(bytes, 8, "1234 fffe 8000 7fff");
    fw_samples_decode(bytes + 2, 1, pairs);
    CHECK_EQ(pairs[0], -2);
    CHECK_EQ(pairs[1], -32768);
}
