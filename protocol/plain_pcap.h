/* The one form of pcap that we write: little-endian, in nanoseconds, of link type 252. Its records are read
 * where they lie in a buffer. libpcap, which reads every other form, would copy each once more. */
#pragma once

#include "protocol/capture.h"

#include <string.h>

enum { FW_PLAIN_PCAP_HEADER_SIZE = 24 };
extern const uint8_t fw_plain_pcap_header[FW_PLAIN_PCAP_HEADER_SIZE];

/* What stands before each record. */
typedef struct {
    uint32_t seconds, nanoseconds, captured, length;
} FwPcapFrame;

/* From the machine's byte order to the file's, or back. */
static inline FwPcapFrame fw_pcap_frame_swap(FwPcapFrame frame)
{
    return (FwPcapFrame){GUINT32_TO_LE(frame.seconds), GUINT32_TO_LE(frame.nanoseconds),
                         GUINT32_TO_LE(frame.captured), GUINT32_TO_LE(frame.length)};
}

static inline FwPcapFrame fw_pcap_frame_at(const uint8_t *bytes)
{
    FwPcapFrame frame;
    memcpy(&frame, bytes, sizeof frame);
    return fw_pcap_frame_swap(frame);
}

typedef struct FwPlainPcap FwPlainPcap;

/* NULL, with nothing read, if the input does not start with that header. */
FwPlainPcap *fw_plain_pcap_new(FwInput *input);
void fw_plain_pcap_free(FwPlainPcap *pcap);
/* See fw_capture_read_ahead(). */
void fw_plain_pcap_read_ahead(FwPlainPcap *pcap);

/* The record's bytes, valid until the next call. NULL if there is none: the error then tells damage from the
 * end, and fw_input_failure() whether the input is to blame. */
const uint8_t *fw_plain_pcap_next(FwPlainPcap *pcap, FwPcapFrame *frame, GError **error);
/* The CRC that was taken ahead in that record, if any. */
FwTakenCrc fw_plain_pcap_crc(const FwPlainPcap *pcap);
