/* libpcap is the judge: a reserved field in the file header, which it ignores, hands the same records to it.
 */
#include "protocol/plain_pcap.h"
#include "tests/support/test.h"

#include <string.h>

enum { RESERVED_AT = 12 };

typedef struct {
    const GByteArray *file;
    size_t at, most;
} Trickle;

static ssize_t trickle(void *context, void *buffer, size_t size)
{
    Trickle *from = context;
    size = MIN(size, MIN(from->most, from->file->len - from->at));
    memcpy(buffer, from->file->data + from->at, size);
    from->at += size;
    return (ssize_t)size;
}

/* Every read's result, as text, without the details of damage. */
static char *read_all(const GByteArray *file, size_t most_at_once, bool ahead)
{
    Trickle from = {file, 0, most_at_once};
    g_autoptr(FwInput) input = fw_input_new("file", trickle, &from, NULL);
    g_autoptr(FwCaptureReader) reader = fw_capture_reader_new(input, NULL);
    if (ahead)
        fw_capture_read_ahead(reader);
    GString *text = g_string_new(NULL);
    for (FwReadResult result = FW_READ_RECORD; result == FW_READ_RECORD || result == FW_READ_SKIPPED;) {
        FwRecord record;
        g_autoptr(GError) error = NULL;
        result = fw_capture_read(reader, &record, &error);
        g_string_append_printf(text, "%d %.*s", result, error ? (int)strcspn(error->message, "(") : 0,
                               error ? error->message : "");
        if (result != FW_READ_RECORD)
            continue;
        g_autoptr(GBytes) body = g_bytes_new_static(record.body, record.captured);
        g_string_append_printf(text, "%" G_GINT64_FORMAT " %x %u/%u %x\n", record.time_ns, record.flags,
                               record.captured, record.length, g_bytes_hash(body));
    }
    return g_string_free(text, false);
}

static char *check_against_libpcap(GByteArray *file, size_t most_at_once)
{
    char *ours = read_all(file, most_at_once, false);
    g_autofree char *ours_ahead = read_all(file, most_at_once, true);
    file->data[RESERVED_AT] = 1;
    g_autofree char *theirs = read_all(file, most_at_once, false);
    file->data[RESERVED_AT] = 0;
    CHECK_STR(ours, theirs);
    CHECK_STR(ours_ahead, theirs);
    return ours;
}

static GByteArray *file_of(const uint32_t *sizes, uint32_t count)
{
    GByteArray *file =
        g_byte_array_append(g_byte_array_new(), fw_plain_pcap_header, FW_PLAIN_PCAP_HEADER_SIZE);
    for (uint32_t i = 0; i < count; i++) {
        FwPcapFrame frame = fw_pcap_frame_swap((FwPcapFrame){i, 7, sizes[i], sizes[i]});
        g_byte_array_append(file, (const uint8_t *)&frame, sizeof frame);
        guint end = file->len + sizes[i];
        g_byte_array_append(file, fw_capture_tags, FW_CAPTURE_TAGS_SIZE);
        g_byte_array_append(file, (const uint8_t[]){1, 12, FW_KIND_NOTE}, 3);
        while (file->len < end)
            g_byte_array_append(file, &(uint8_t){(uint8_t)(file->len % 251)}, 1);
    }
    return file;
}

static const uint32_t small[] = {28, 41, 32};

TEST(a_file_cut_at_any_byte_is_read_as_by_libpcap)
{
    g_autoptr(GByteArray) file = file_of(small, G_N_ELEMENTS(small));
    for (guint size = file->len; size >= FW_PLAIN_PCAP_HEADER_SIZE; size--) {
        g_autofree char *text = check_against_libpcap(g_byte_array_set_size(file, size), 1 + size % 50);
        CHECK_EQ(strstr(text, "cut short") == NULL, size == 24 || size == 68 || size == 125 || size == 173);
    }
}

TEST(a_file_with_any_bit_flipped_is_read_as_by_libpcap)
{
    g_autoptr(GByteArray) file = file_of(small, G_N_ELEMENTS(small));
    for (guint bit = 8 * FW_PLAIN_PCAP_HEADER_SIZE; bit < 8 * file->len; bit++) {
        file->data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        g_free(check_against_libpcap(file, SIZE_MAX));
        file->data[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
}

TEST(the_longest_record_is_read_wherever_it_lies_and_a_longer_one_is_not)
{
    static const uint32_t sizes[] = {262144, 262144, 28, 262039, 262144, 100001, 262144, 262145};
    g_autoptr(GByteArray) file = file_of(sizes, G_N_ELEMENTS(sizes));
    g_free(check_against_libpcap(file, 65537));
    g_autofree char *text = check_against_libpcap(file, SIZE_MAX);
    CHECK_CONTAINS(text, "record 8: the file is unreadable from here");
}

/* Several times what is read ahead at once. */
static GByteArray *long_file(guint32 seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    uint32_t sizes[4000];
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++)
        sizes[i] = (uint32_t)g_rand_int_range(random, 28, i % 2 ? 300 : 5000);
    return file_of(sizes, G_N_ELEMENTS(sizes));
}

TEST(a_long_file_is_read_as_by_libpcap_whole_or_cut_around_a_block)
{
    g_autoptr(GByteArray) file = long_file(1);
    g_autofree char *text = check_against_libpcap(file, SIZE_MAX);
    CHECK_CONTAINS(text, " 3999000000007 ");
    for (guint size = (1 << 20) + 4200; size > (1 << 20) - 1000; size -= 700)
        g_free(check_against_libpcap(g_byte_array_set_size(file, size), size % 200 ? 4096 : SIZE_MAX));
}

TEST(reading_ahead_may_start_and_stop_anywhere_and_takes_the_crc_of_each_long_payload)
{
    g_autoptr(GByteArray) file = long_file(2);
    for (uint32_t from = 0; from < 2000; from += 333) {
        g_autoptr(FwInput) input = fw_input_new("file", trickle, &(Trickle){file, 0, SIZE_MAX}, NULL);
        g_autoptr(FwCaptureReader) reader = fw_capture_reader_new(input, NULL);
        for (uint32_t i = 0; i < from + 2000; i++) {
            if (i == from)
                fw_capture_read_ahead(reader);
            FwRecord record;
            REQUIRE(fw_capture_read(reader, &record, NULL) == FW_READ_RECORD);
            CHECK_EQ(record.time_ns / 1000000000, i);
            CHECK_EQ(record.taken.bytes != NULL, i >= from && record.captured >= 212);
            if (!record.taken.bytes)
                continue;
            CHECK(record.taken.bytes == record.body + 8 && record.taken.size == record.captured - 12);
            CHECK_EQ(record.taken.crc, fw_crc32(record.body + 8, record.captured - 12));
        }
    }
}
