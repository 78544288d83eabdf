/* Records from pcap and pcapng files, and into pcap files. */
#pragma once

#include "protocol/input.h"
#include "protocol/record.h"

/* The longest record, tags and header included, that libpcap and Wireshark take. */
enum { FW_CAPTURE_SNAP_LENGTH = 262144, FW_CAPTURE_TAGS_SIZE = 16 };
/* Wireshark's upper-PDU tags, which hand the rest of a record to the dissector "fwtap". */
extern const uint8_t fw_capture_tags[FW_CAPTURE_TAGS_SIZE];

typedef enum {
    FW_READ_RECORD,
    FW_READ_END,
    FW_READ_SKIPPED, /* this record is unreadable, as the error says; more may follow */
    FW_READ_ERROR,   /* nothing follows; the error is FW_ERROR_DAMAGED or FW_ERROR_FAILED */
} FwReadResult;

typedef struct FwCaptureReader FwCaptureReader;

/* "pcap" or "pcapng" if a file that starts so is one, else NULL. */
const char *fw_capture_format(const uint8_t *head, size_t size);

/* `input` must outlive the reader. */
FwCaptureReader *fw_capture_reader_new(FwInput *input, GError **error);
void fw_capture_reader_free(FwCaptureReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwCaptureReader, fw_capture_reader_free)
/* From here on, a file in the form that we write is read on a second thread, which takes the payloads' CRCs.
 * That slows a caller who reads the payloads. Not for an input that may block, such as a pipe. */
void fw_capture_read_ahead(FwCaptureReader *reader);
/* The record's body is valid until the next call. */
FwReadResult fw_capture_read(FwCaptureReader *reader, FwRecord *record, GError **error);

typedef struct FwCaptureWriter FwCaptureWriter;

typedef enum {
    FW_WRITE_IN_TURN, /* on the caller's thread: for a library, whose caller may fork */
    FW_WRITE_BEHIND,  /* on a thread of its own */
} FwWriteMode;

/* "-" is standard output. A file is replaced only by fw_capture_writer_commit(). */
FwCaptureWriter *fw_capture_writer_new(const char *path, FwWriteMode mode, GError **error);
void fw_capture_writer_free(FwCaptureWriter *writer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwCaptureWriter, fw_capture_writer_free)
/* False once a failure is known; the commit then says why. A time that pcap cannot hold becomes the nearest
 * that it can, marked as approximate. */
bool fw_capture_write(FwCaptureWriter *writer, const FwRecord *record);
/* Hands what is buffered to a reader at the other end of a pipe. */
bool fw_capture_writer_flush(FwCaptureWriter *writer);
bool fw_capture_writer_commit(FwCaptureWriter *writer, GError **error);
