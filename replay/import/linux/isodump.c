/* The files of libraw1394's dumpiso: isochronous packets with no time, speed or CRC. */
#include "replay/import/linux/byte_reader.h"
#include "replay/import/linux/linux.h"

#include <string.h>

#define MAGIC "1394 isodump v"
enum { FILE_HEADER_SIZE = 32, VERSION_AT = sizeof MAGIC - 1, V1_HEADER_SIZE = 4, V2_HEADER_SIZE = 8 };
enum { V2_CHANNEL = 4, V2_TAG, V2_SY, V2_ZERO };
enum { TAGS = 4, SYS = 16 };

typedef struct {
    ByteReader reader;
    Import *import;
    int version;    /* 0 until the file's header is read */
    int byte_order; /* of version 2's lengths; 0 until one shows it */
} Isodump;

static bool recognise(const uint8_t *head, size_t size, G_GNUC_UNUSED bool whole)
{
    return size > VERSION_AT + 1 && memcmp(head, MAGIC, VERSION_AT) == 0 && head[VERSION_AT + 1] == 0;
}

static void *start(Import *import, FwInput *input)
{
    Isodump *dump = g_new0(Isodump, 1);
    dump->reader.input = input;
    dump->import = import;
    return dump;
}

static FwRecord timeless(uint8_t kind)
{
    FwRecord record = fw_record_blank(kind, 0);
    record.flags = FW_FLAG_TIME_APPROXIMATE;
    return record;
}

static bool read_file_header(Isodump *dump, GError **error)
{
    size_t size;
    const uint8_t *header = byte_reader_take(&dump->reader, FILE_HEADER_SIZE, &size);
    if (size < FILE_HEADER_SIZE)
        return byte_reader_stop(&dump->reader, 0, error);
    dump->version = g_ascii_digit_value((char)header[VERSION_AT]);
    if (dump->version != 1 && dump->version != 2)
        return fw_fail(error, "%s: an isodump of an unknown version; versions 1 and 2 can be read",
                       fw_input_name(dump->reader.input));
    import_source(dump->import, timeless(FW_KIND_SOURCE), (FwView){.no_async = true, .lossy = true});
    return true;
}

static bool decode_v1(const uint8_t *header, FwPacket *packet)
{
    return fw_packet_decode(header, V1_HEADER_SIZE, false, packet) == FW_DECODED &&
           packet->tcode == FW_TCODE_ISO;
}

/* The length is in the writing host's order. It fits 16 bits, so the first that is not 0 shows which. */
static bool decode_v2(Isodump *dump, const uint8_t *header, FwPacket *packet)
{
    uint32_t length = fw_get32(header);
    if (!dump->byte_order && length > 0)
        dump->byte_order = length > UINT16_MAX ? G_LITTLE_ENDIAN : G_BIG_ENDIAN;
    if (dump->byte_order == G_LITTLE_ENDIAN)
        length = GUINT32_SWAP_LE_BE(length);
    *packet = (FwPacket){.tcode = FW_TCODE_ISO,
                         .data_length = (uint16_t)length,
                         .channel = header[V2_CHANNEL],
                         .tag = header[V2_TAG],
                         .sy = header[V2_SY]};
    return length <= UINT16_MAX && packet->channel < FW_CHANNELS && packet->tag < TAGS && packet->sy < SYS &&
           header[V2_ZERO] == 0;
}

static bool step(void *state, GError **error)
{
    Isodump *dump = state;
    ByteReader *reader = &dump->reader;
    if (!dump->version)
        return read_file_header(dump, error);
    bool v1 = dump->version == 1;
    uint64_t offset = reader->offset;
    size_t size, wanted = v1 ? V1_HEADER_SIZE : V2_HEADER_SIZE;
    const uint8_t *header = byte_reader_take(reader, wanted, &size);
    if (size < wanted)
        return byte_reader_stop(reader, offset, error);
    FwPacket packet;
    if (!(v1 ? decode_v1(header, &packet) : decode_v2(dump, header, &packet)))
        return byte_reader_fail(reader, offset, error,
                                "no isochronous packet starts here; its length or the one before is wrong");
    wanted = v1 ? fw_padded(packet.data_length) : packet.data_length;
    packet.data = byte_reader_take(reader, wanted, &size);
    packet.data_captured = (uint32_t)MIN(size, packet.data_length);
    FwRecord record = timeless(FW_KIND_PACKET);
    record.ack = FW_ACK_NONE_DUE;
    import_packet(dump->import, record, &packet);
    return size == wanted || byte_reader_stop(reader, offset, error);
}

const BinaryImporter isodump_importer = {"isodump", recognise, start, step, byte_reader_free};
