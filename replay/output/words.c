#include "replay/output/words.h"

#include "protocol/clock.h"

#include <inttypes.h>

void words_seconds(GString *text, int64_t ns, int decimals)
{
    g_string_append_printf(text, "%s%" PRId64 ".%09" PRId64, ns < 0 ? "-" : "", ABS(ns / FW_NS_PER_SECOND),
                           ABS(ns % FW_NS_PER_SECOND));
    g_string_truncate(text, text->len - (size_t)(9 - decimals));
}

void words_count(GString *text, uint64_t count, const char *noun)
{
    g_string_append_printf(text, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

void words_hex(char *digits, const uint8_t *bytes, size_t size)
{
    static const char hex[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        digits[2 * i] = hex[bytes[i] / 16];
        digits[2 * i + 1] = hex[bytes[i] % 16];
    }
}

void words_stream(GString *text, const Stream *stream)
{
    g_string_append_printf(text, "stream %u (%s, channel %u", stream->id,
                           stream->kind == STREAM_VIDEO ? "video" : "audio", stream->channel);
    const FwMode *mode = stream->mode;
    if (stream->kind == STREAM_VIDEO && mode)
        g_string_append_printf(text, ", mode %s, %ux%u %s, %s fps%s", mode->name, mode->width, mode->height,
                               fw_sampling_name(mode->sampling), fw_name(fw_rate_names, stream->rate),
                               stream->inferred ? ", inferred" : "");
    g_string_append_c(text, ')');
}

static void append_loss(GString *text, uint64_t count, const char *what)
{
    if (count)
        g_string_append_printf(text, ", %" PRIu64 " %s", count, what);
}

void words_stream_content(GString *text, const Stream *stream)
{
    if (stream->kind == STREAM_VIDEO) {
        words_count(text, stream->frames, "frame");
        append_loss(text, stream->damaged_frames, "of them damaged");
        append_loss(text, stream->left_out_frames, "more lost and left out");
    } else {
        words_count(text, stream->samples, "sample");
        g_string_append(text, " in ");
        words_count(text, stream->chunks, "chunk");
        append_loss(text, stream->damaged_chunks, "of those damaged");
        append_loss(text, stream->lost_samples, stream->lost_samples == 1 ? "sample lost" : "samples lost");
    }
}
