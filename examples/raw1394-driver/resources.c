#include "resources.h"

#include "streams.h"

#define CHANNELS 16         /* the video unit can name no more */
#define HEADER_AND_CRCS 12U /* bytes */
#define ARBITRATION 512     /* units, at the largest gap count */

static bool take_channel(Channel *channel, raw1394handle_t bus)
{
    unsigned first = channel->chosen ? channel->number : 0;
    unsigned last = channel->chosen ? channel->number : CHANNELS - 1;
    for (unsigned number = first; !channel->held && number <= last; number++)
        if (raw1394_channel_modify(bus, number, RAW1394_MODIFY_ALLOC) == 0)
            *channel = (Channel){.number = number, .chosen = true, .held = true};
    return channel->held;
}

bool resources_take(Resources *resources, raw1394handle_t bus, unsigned speed)
{
    /* The camera never sends video and audio in one cycle, so the larger packet pays for both. A unit is the
     * time of a byte at S400. */
    unsigned units =
        ((AUDIO_PACKET_BYTES + HEADER_AND_CRCS) << (RAW1394_ISO_SPEED_400 - speed)) + ARBITRATION;
    if (!take_channel(&resources->video, bus) || !take_channel(&resources->audio, bus))
        return false;
    if (resources->units == 0 && raw1394_bandwidth_modify(bus, units, RAW1394_MODIFY_ALLOC) == 0)
        resources->units = units;
    return resources->units != 0;
}

static bool release_channel(const Channel *channel, raw1394handle_t bus)
{
    return !channel->held || raw1394_channel_modify(bus, channel->number, RAW1394_MODIFY_FREE) == 0;
}

bool resources_release(Resources *resources, raw1394handle_t bus)
{
    bool released =
        !resources->units || raw1394_bandwidth_modify(bus, resources->units, RAW1394_MODIFY_FREE) == 0;
    released &= release_channel(&resources->audio, bus);
    released &= release_channel(&resources->video, bus);
    resources_forget(resources);
    return released;
}

void resources_forget(Resources *resources)
{
    resources->video.held = resources->audio.held = false;
    resources->units = 0;
}
