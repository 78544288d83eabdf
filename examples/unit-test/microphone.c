#include "microphone.h"

#include <arpa/inet.h>
#include <string.h>

/* A full driver reads the camera's bases from its ROM, and takes whichever channel is free. */
#define BANDWIDTH_AVAILABLE UINT64_C(0xfffff0000220)
#define CHANNELS_AVAILABLE_HI UINT64_C(0xfffff0000224)
#define AUDIO_ENABLE UINT64_C(0xfffff0020000)
#define AUDIO_ISO_CONFIG UINT64_C(0xfffff0020300)
#define IRIS_ADDRESS UINT64_C(0xfffff0200000)
#define OUR_STATUS UINT64_C(0x000100000000)

#define ENABLE 0x80000000U
#define CHANNEL_BIT (0x80000000U >> CHANNEL)
enum { CHANNEL = 1, CONFIG_S400 = 0x20000, CHUNK_HEADER = 16, LOCK_TRIES = 4 };
/* The largest chunk, with its header and CRCs, at S400. */
enum { UNITS = 1916 + 12 };

static uint32_t quadlet_at(const uint8_t *data)
{
    uint32_t wire;
    memcpy(&wire, data, sizeof wire);
    return ntohl(wire);
}

static bool set_register(const Microphone *microphone, uint64_t offset, uint32_t value)
{
    const Platform *platform = &microphone->platform;
    uint32_t wire = htonl(value);
    return platform->write(platform->context, microphone->nodes.camera, offset, (uint8_t *)&wire,
                           sizeof wire);
}

static bool claim_iris(const Microphone *microphone)
{
    const Platform *platform = &microphone->platform;
    uint64_t address = (uint64_t)microphone->nodes.host << 48 | OUR_STATUS;
    uint32_t wire[] = {htonl((uint32_t)(address >> 32)), htonl((uint32_t)address)};
    return platform->write(platform->context, microphone->nodes.camera, IRIS_ADDRESS, (uint8_t *)wire,
                           sizeof wire);
}

/* Takes `amount` from one of the resource manager's registers, or gives it back. */
static bool book(const Microphone *microphone, uint64_t offset, uint32_t amount, bool take)
{
    const Platform *platform = &microphone->platform;
    uint32_t held;
    if (!platform->read(platform->context, microphone->nodes.irm, offset, &held))
        return false;
    for (int i = 0; i < LOCK_TRIES; i++) {
        uint32_t expected = held;
        bool available = offset == BANDWIDTH_AVAILABLE ? held >= amount : (held & amount) != 0;
        if ((take && !available) || !platform->swap(platform->context, microphone->nodes.irm, offset,
                                                    expected, take ? held - amount : held + amount, &held))
            return false;
        if (held == expected)
            return true;
    }
    return false;
}

static bool allocate(const Microphone *microphone)
{
    if (!book(microphone, CHANNELS_AVAILABLE_HI, CHANNEL_BIT, true))
        return false;
    if (book(microphone, BANDWIDTH_AVAILABLE, UNITS, true))
        return true;
    book(microphone, CHANNELS_AVAILABLE_HI, CHANNEL_BIT, false);
    return false;
}

static bool release(const Microphone *microphone)
{
    bool released = book(microphone, BANDWIDTH_AVAILABLE, UNITS, false);
    return book(microphone, CHANNELS_AVAILABLE_HI, CHANNEL_BIT, false) && released;
}

bool microphone_start(Microphone *microphone)
{
    if (!claim_iris(microphone) || !allocate(microphone))
        return false;
    microphone->samples = microphone->lost_samples = 0;
    microphone->recording = set_register(microphone, AUDIO_ISO_CONFIG, CONFIG_S400 | CHANNEL) &&
                            set_register(microphone, AUDIO_ENABLE, ENABLE);
    if (!microphone->recording)
        release(microphone);
    return microphone->recording;
}

bool microphone_stop(Microphone *microphone)
{
    if (!microphone_work(microphone) || !microphone->recording)
        return false;
    microphone->recording = false;
    bool disabled = set_register(microphone, AUDIO_ENABLE, 0);
    return release(microphone) && disabled;
}

bool microphone_work(Microphone *microphone)
{
    if (!microphone->must_renew)
        return true;
    microphone->must_renew = false;
    if (claim_iris(microphone) && (microphone->forgets_resources || allocate(microphone)))
        return true;
    microphone->recording = false;
    set_register(microphone, AUDIO_ENABLE, 0);
    return false;
}

void microphone_on_reset(Microphone *microphone, NodeIds nodes)
{
    microphone->nodes = nodes;
    microphone->must_renew = microphone->recording;
}

bool microphone_on_write(Microphone *microphone, uint64_t offset, const uint8_t *data, size_t length)
{
    if (offset != OUR_STATUS || length != 4)
        return false;
    microphone->iris_open = quadlet_at(data) == 1;
    return true;
}

void microphone_on_packet(Microphone *microphone, unsigned channel, const uint8_t *data, size_t length)
{
    if (channel != CHANNEL || length < CHUNK_HEADER || memcmp(data + 4, "sght", 4) != 0)
        return;
    uint32_t count = quadlet_at(data);
    uint32_t total = quadlet_at(data + 8);
    if (count > (length - CHUNK_HEADER) / 4)
        return;
    if (microphone->samples > 0)
        microphone->lost_samples += total - microphone->next_total;
    microphone->samples += count;
    microphone->next_total = total + count;
}
