#include "streams.h"

#include <arpa/inet.h>
#include <string.h>

/* Room for about a quarter of a second, and a wake-up about once a frame. */
#define VIDEO_BUFFERS 1152
#define VIDEO_BATCH 144
#define AUDIO_BUFFERS 64
#define AUDIO_BATCH 8
#define ANY_TAG (-1)

#define SIGNATURE 0x73676874 /* "sght" */
#define SAMPLE_BYTES 4
#define LONGEST_GAP 48000

typedef struct {
    uint32_t count, signature, total, reserved;
} ChunkHeader;

static void put(Stream *stream, const void *items, size_t size, uint64_t count)
{
    uint64_t missing = stream->wanted - stream->written;
    count = count < missing ? count : missing;
    fwrite(items, size, count, stream->file); /* the error flag is checked at the close */
    stream->written += count;
}

/* Video packets hold nothing but pixels, and sy = 1 marks a frame's first. A broken frame is left out. */
static enum raw1394_iso_disposition on_video(raw1394handle_t handle, unsigned char *data, unsigned length,
                                             unsigned char channel, unsigned char tag, unsigned char sy,
                                             unsigned cycle, unsigned dropped)
{
    (void)channel, (void)tag, (void)cycle, (void)dropped;
    Streams *streams = raw1394_get_userdata(handle);
    Stream *video = &streams->video;
    if (video->written == video->wanted)
        return RAW1394_ISO_OK;
    video->packets++;

    if (streams->filled > 0 && (sy == 1 || length != VIDEO_PACKET_BYTES)) {
        video->lost++;
        streams->filled = 0;
    }
    if (length != VIDEO_PACKET_BYTES || (streams->filled == 0 && sy != 1))
        return RAW1394_ISO_OK;
    memcpy(streams->frame + streams->filled, data, length);
    streams->filled += length;
    if (streams->filled == FRAME_BYTES) {
        put(video, streams->frame, FRAME_BYTES, 1);
        streams->filled = 0;
    }
    return RAW1394_ISO_OK;
}

/* A short skip in the running total is filled with silence. Any other jump is a new start. */
static enum raw1394_iso_disposition on_audio(raw1394handle_t handle, unsigned char *data, unsigned length,
                                             unsigned char channel, unsigned char tag, unsigned char sy,
                                             unsigned cycle, unsigned dropped)
{
    (void)channel, (void)tag, (void)sy, (void)cycle, (void)dropped;
    static const uint8_t silence[SAMPLE_BYTES];
    Streams *streams = raw1394_get_userdata(handle);
    Stream *audio = &streams->audio;
    ChunkHeader header;
    if (audio->written == audio->wanted || length < sizeof header || length > AUDIO_PACKET_BYTES)
        return RAW1394_ISO_OK;
    memcpy(&header, data, sizeof header);
    uint32_t count = ntohl(header.count), total = ntohl(header.total);
    if (ntohl(header.signature) != SIGNATURE || count > (length - sizeof header) / SAMPLE_BYTES)
        return RAW1394_ISO_OK;

    uint32_t gap = total - streams->next_total;
    if (audio->packets++ > 0 && gap <= LONGEST_GAP) {
        audio->lost += gap;
        while (gap-- > 0)
            put(audio, silence, SAMPLE_BYTES, 1);
    }
    put(audio, data + sizeof header, SAMPLE_BYTES, count);
    streams->next_total = total + count;
    return RAW1394_ISO_OK;
}

static bool receive(raw1394handle_t handle, raw1394_iso_recv_handler_t handler, unsigned channel,
                    unsigned packet_bytes, unsigned buffers, int batch)
{
    return raw1394_iso_recv_init(handle, handler, buffers, packet_bytes, (unsigned char)channel,
                                 RAW1394_DMA_PACKET_PER_BUFFER, batch) == 0 &&
           raw1394_iso_recv_start(handle, -1, ANY_TAG, 0) == 0;
}

bool streams_listen(Streams *streams, unsigned video_channel, unsigned audio_channel)
{
    raw1394handle_t video = streams->video.handle, audio = streams->audio.handle;
    raw1394_set_userdata(video, streams);
    raw1394_set_userdata(audio, streams);
    return receive(video, on_video, video_channel, VIDEO_PACKET_BYTES, VIDEO_BUFFERS, VIDEO_BATCH) &&
           receive(audio, on_audio, audio_channel, AUDIO_PACKET_BYTES, AUDIO_BUFFERS, AUDIO_BATCH);
}

bool streams_are_done(const Streams *streams)
{
    return streams->video.written == streams->video.wanted && streams->audio.written == streams->audio.wanted;
}
