/* The iSight's nine video modes and four frame rates, and the packets that each pair makes. */
#pragma once

#include "protocol/codes.h"

#include <stddef.h>

typedef enum { FW_YUV411, FW_YUV422 } FwSampling;

typedef struct {
    const char *name; /* "1" to "3" (IIDC format 0), "8" to "D" (Apple's CIF modes) */
    uint8_t number;   /* the same, as a number */
    uint16_t width, height;
    FwSampling sampling;
    uint16_t packets_at_30_fps;
} FwMode;

enum { FW_MODE_COUNT = 9, FW_MAX_FRAME_BYTES = 614400, FW_MAX_FRAME_PACKETS = 1920 };
extern const FwMode fw_modes[FW_MODE_COUNT];

/* The IIDC rate codes that the camera has. Each is twice the one before. */
enum { FW_RATE_3_75 = 1, FW_RATE_7_5, FW_RATE_15, FW_RATE_30 };
/* "3.75" and so on, for all eight IIDC codes. */
extern const FwName fw_rate_names[];

/* These give NULL for what the camera does not have. */
const FwMode *fw_mode_by_name(const char *name);
const FwMode *fw_mode_by_number(unsigned number);
/* The mode that a value of Cur_V_Mode selects, and one of CIF_Cur_V_Mode. */
const FwMode *fw_mode_by_iidc_value(uint32_t value);
const FwMode *fw_mode_by_cif_value(uint32_t value);

bool fw_mode_is_cif(const FwMode *mode);
/* The register that selects the mode, as an offset in the video unit, and the value to write there. */
uint32_t fw_mode_register(const FwMode *mode);
uint32_t fw_mode_value(const FwMode *mode);
/* The mode's bit in V_MODE_INQ_0 or CIF_V_MODE_INQ_0, and the offset of its rate inquiry. */
uint32_t fw_mode_inquiry_bit(const FwMode *mode);
uint32_t fw_mode_rate_inquiry(const FwMode *mode);

/* "4:2:2" or "4:1:1". */
const char *fw_sampling_name(FwSampling sampling);
uint32_t fw_mode_frame_bytes(const FwMode *mode);

static inline bool fw_rate_is_supported(unsigned rate)
{
    return rate >= FW_RATE_3_75 && rate <= FW_RATE_30;
}

/* The rest take a supported rate. */
uint32_t fw_mode_packets(const FwMode *mode, unsigned rate);
uint32_t fw_mode_payload(const FwMode *mode, unsigned rate);
double fw_rate_fps(unsigned rate);
int64_t fw_rate_period_ns(unsigned rate);
