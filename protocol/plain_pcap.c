#include "protocol/plain_pcap.h"

#include "protocol/read_ahead.h"

enum { READ_SIZE = 256 * 1024 };

const uint8_t fw_plain_pcap_header[FW_PLAIN_PCAP_HEADER_SIZE] = {
    0x4d, 0x3c, 0xb2, 0xa1, /* the magic number for nanoseconds */
    2,    0,    4,    0,    /* version 2.4 */
    0,    0,    0,    0,    /* reserved */
    0,    0,    0,    0,    /* reserved */
    0,    0,    4,    0,    /* FW_CAPTURE_SNAP_LENGTH */
    252,  0,    0,    0,    /* Wireshark's upper PDU */
};

struct FwPlainPcap {
    FwInput *input;
    FwReadAhead *ahead; /* or NULL */
    FwTakenCrc taken;
    const uint8_t *bytes; /* the buffer, or a block that was read ahead */
    size_t start, end;    /* of what is yet to be delivered */
    uint8_t buffer[sizeof(FwPcapFrame) + FW_CAPTURE_SNAP_LENGTH + READ_SIZE];
};

static bool read_more(FwPlainPcap *pcap)
{
    if (pcap->ahead) {
        const uint8_t *block = fw_read_ahead_block(pcap->ahead, &pcap->end);
        pcap->bytes = block ? block : pcap->bytes;
        return block != NULL;
    }
    pcap->bytes = memmove(pcap->buffer, pcap->bytes, pcap->end);
    ssize_t got = fw_input_read(pcap->input, pcap->buffer + pcap->end, READ_SIZE, NULL);
    pcap->end += (size_t)MAX(got, 0);
    return got > 0;
}

/* Whether `size` bytes lie at the start, after reading as much as that takes. */
static bool hold(FwPlainPcap *pcap, size_t size)
{
    if (pcap->end - pcap->start >= size)
        return true;
    pcap->end -= pcap->start;
    pcap->bytes += pcap->start;
    pcap->start = 0;
    while (pcap->end < size)
        if (!read_more(pcap))
            return false;
    return true;
}

FwPlainPcap *fw_plain_pcap_new(FwInput *input)
{
    size_t size;
    const uint8_t *head = fw_input_peek(input, FW_PLAIN_PCAP_HEADER_SIZE, &size);
    if (size < FW_PLAIN_PCAP_HEADER_SIZE || memcmp(head, fw_plain_pcap_header, size) != 0)
        return NULL;
    FwPlainPcap *pcap = g_new0(FwPlainPcap, 1);
    pcap->input = input;
    pcap->bytes = pcap->buffer;
    hold(pcap, size);
    pcap->start = size;
    return pcap;
}

void fw_plain_pcap_free(FwPlainPcap *pcap)
{
    if (pcap)
        fw_read_ahead_free(pcap->ahead);
    g_free(pcap);
}

void fw_plain_pcap_read_ahead(FwPlainPcap *pcap)
{
    if (pcap->ahead)
        return;
    pcap->ahead = fw_read_ahead_new(pcap->input, pcap->bytes + pcap->start, pcap->end - pcap->start);
    pcap->start = pcap->end;
}

static void fail_cut(const FwPlainPcap *pcap, size_t due, GError **error)
{
    if (pcap->end > 0)
        g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED,
                    "the file is cut short here (%zu bytes are left, of %zu or more)", pcap->end, due);
}

const uint8_t *fw_plain_pcap_next(FwPlainPcap *pcap, FwPcapFrame *frame, GError **error)
{
    if (!hold(pcap, sizeof *frame)) {
        fail_cut(pcap, sizeof *frame, error);
        return NULL;
    }
    *frame = fw_pcap_frame_at(pcap->bytes + pcap->start);
    if (frame->captured > FW_CAPTURE_SNAP_LENGTH) {
        g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED,
                    "the file is unreadable from here (a record of %u bytes, where the most is %d)",
                    frame->captured, FW_CAPTURE_SNAP_LENGTH);
        return NULL;
    }
    size_t size = sizeof *frame + frame->captured;
    if (!hold(pcap, size)) {
        fail_cut(pcap, size, error);
        return NULL;
    }
    pcap->start += size;
    if (pcap->ahead)
        pcap->taken = fw_read_ahead_crc(pcap->ahead, pcap->bytes + pcap->start);
    return pcap->bytes + pcap->start - frame->captured;
}

FwTakenCrc fw_plain_pcap_crc(const FwPlainPcap *pcap)
{
    return pcap->taken;
}
