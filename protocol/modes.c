#include "protocol/modes.h"

#include "protocol/clock.h"
#include "protocol/registers.h"

enum { FIRST_CIF = 8 };

const FwMode fw_modes[FW_MODE_COUNT] = {
    {"1", 0x1, 320, 240, FW_YUV422, 240}, {"2", 0x2, 640, 480, FW_YUV411, 240},
    {"3", 0x3, 640, 480, FW_YUV422, 240}, {"8", 0x8, 128, 96, FW_YUV411, 192},
    {"9", 0x9, 128, 96, FW_YUV422, 192},  {"A", 0xa, 176, 144, FW_YUV411, 144},
    {"B", 0xb, 176, 144, FW_YUV422, 144}, {"C", 0xc, 352, 288, FW_YUV411, 144},
    {"D", 0xd, 352, 288, FW_YUV422, 144},
};

const FwName fw_rate_names[] = {{0, "1.875"}, {1, "3.75"}, {2, "7.5"}, {3, "15"}, {4, "30"},
                                {5, "60"},    {6, "120"},  {7, "240"}, {0, NULL}};

const FwMode *fw_mode_by_name(const char *name)
{
    return g_ascii_isxdigit(name[0]) && !name[1] ? fw_mode_by_number((unsigned)g_ascii_xdigit_value(name[0]))
                                                 : NULL;
}

const FwMode *fw_mode_by_number(unsigned number)
{
    for (size_t i = 0; i < FW_MODE_COUNT; i++)
        if (fw_modes[i].number == number)
            return &fw_modes[i];
    return NULL;
}

const FwMode *fw_mode_by_iidc_value(uint32_t value)
{
    return fw_mode_by_number(fw_field_get(value, FW_VIDEO_SELECTION));
}

const FwMode *fw_mode_by_cif_value(uint32_t value)
{
    for (size_t i = 0; i < FW_MODE_COUNT; i++)
        if (fw_mode_is_cif(&fw_modes[i]) && fw_mode_value(&fw_modes[i]) == value)
            return &fw_modes[i];
    return NULL;
}

bool fw_mode_is_cif(const FwMode *mode)
{
    return mode->number >= FIRST_CIF;
}

uint32_t fw_mode_register(const FwMode *mode)
{
    return fw_mode_is_cif(mode) ? FW_VIDEO_CIF_MODE : FW_VIDEO_MODE;
}

uint32_t fw_mode_value(const FwMode *mode)
{
    return fw_mode_is_cif(mode) ? fw_field(FW_VIDEO_CIF_SELECTION, mode->number - FIRST_CIF + 1U)
                                : fw_field(FW_VIDEO_SELECTION, mode->number);
}

uint32_t fw_mode_inquiry_bit(const FwMode *mode)
{
    return fw_mode_is_cif(mode) ? 0x800U >> (mode->number - FIRST_CIF) : fw_bit(mode->number);
}

uint32_t fw_mode_rate_inquiry(const FwMode *mode)
{
    return fw_mode_is_cif(mode) ? FW_VIDEO_CIF_RATE_INQ + 4U * (mode->number - FIRST_CIF)
                                : FW_VIDEO_RATE_INQ + 4U * mode->number;
}

const char *fw_sampling_name(FwSampling sampling)
{
    return sampling == FW_YUV422 ? "4:2:2" : "4:1:1";
}

uint32_t fw_mode_frame_bytes(const FwMode *mode)
{
    return (uint32_t)mode->width * mode->height * (mode->sampling == FW_YUV422 ? 4 : 3) / 2;
}

uint32_t fw_mode_packets(const FwMode *mode, unsigned rate)
{
    return (uint32_t)mode->packets_at_30_fps << (FW_RATE_30 - rate);
}

uint32_t fw_mode_payload(const FwMode *mode, unsigned rate)
{
    return fw_mode_frame_bytes(mode) / fw_mode_packets(mode, rate);
}

double fw_rate_fps(unsigned rate)
{
    return 30.0 / (1 << (FW_RATE_30 - rate));
}

int64_t fw_rate_period_ns(unsigned rate)
{
    return (FW_NS_PER_SECOND << (FW_RATE_30 - rate)) / 30;
}
