#include "camera.h"

#include <arpa/inet.h>
#include <errno.h>
#include <libraw1394/csr.h>

#define LOCAL_BUS 0xffc0
#define ROM_QUADLETS 256

/* Directory keys (IEEE 1212), and the three units as specifier and version. */
#define KEY_SPECIFIER 0x12
#define KEY_VERSION 0x13
#define KEY_REGISTERS 0x40
#define KEY_UNIT 0xd1
#define KEY_DEPENDENT 0xd4
#define VIDEO_UNIT 0x00a02d, 0x000102
#define AUDIO_UNIT 0x000a27, 0x000010
#define IRIS_UNIT 0x000a27, 0x000012

/* Registers and their values (IIDC 1.30 and the iSight Programming Guide). */
#define VIDEO_RATE 0x600
#define VIDEO_FORMAT 0x608
#define VIDEO_CHANNEL 0x60c
#define VIDEO_ENABLE 0x614
#define VIDEO_CIF_MODE 0xf90
#define AUDIO_ENABLE 0x000
#define AUDIO_CHANNEL 0x300
#define AUDIO_RATE 0x400
#define ON 0x80000000
#define RATE_30_FPS 0x80000000
#define RATE_48_KHZ 0x80000000
#define MODE_D 0x00000060

/* The index of the directory's next entry with this key after `previous`, or 0. A ROM is not to be trusted.
 */
static unsigned find_entry(const quadlet_t *rom, unsigned directory, unsigned previous, unsigned key)
{
    if (directory == 0 || directory >= ROM_QUADLETS)
        return 0;
    unsigned last = directory + (ntohl(rom[directory]) >> 16);
    for (unsigned entry = previous + 1; entry <= last && entry < ROM_QUADLETS; entry++)
        if (ntohl(rom[entry]) >> 24 == key)
            return entry;
    return 0;
}

static unsigned entry_value(const quadlet_t *rom, unsigned entry)
{
    return entry ? ntohl(rom[entry]) & 0xffffff : 0;
}

static unsigned key_value(const quadlet_t *rom, unsigned directory, unsigned key)
{
    return entry_value(rom, find_entry(rom, directory, directory, key));
}

/* Where a unit's registers are, or 0. IIDC keeps that one directory further down than Apple does. */
static nodeaddr_t find_unit(const quadlet_t *rom, unsigned specifier, unsigned version)
{
    unsigned root = 1 + (ntohl(rom[0]) >> 24);
    for (unsigned entry = root; (entry = find_entry(rom, root, entry, KEY_UNIT)) != 0;) {
        unsigned unit = entry + entry_value(rom, entry);
        if (key_value(rom, unit, KEY_SPECIFIER) != specifier || key_value(rom, unit, KEY_VERSION) != version)
            continue;
        unsigned dependent = find_entry(rom, unit, unit, KEY_DEPENDENT);
        if (dependent)
            unit = dependent + entry_value(rom, dependent);
        nodeaddr_t quadlets = key_value(rom, unit, KEY_REGISTERS);
        return quadlets ? CSR_REGISTER_BASE + 4 * quadlets : 0;
    }
    return 0;
}

static bool probe(Camera *camera, nodeid_t node)
{
    /* libraw1394 answers this from the kernel's copy. The camera itself takes only quadlet reads. */
    quadlet_t rom[ROM_QUADLETS];
    if (raw1394_read(camera->bus, node, CSR_REGISTER_BASE + CSR_CONFIG_ROM, sizeof rom, rom) < 0)
        return false;
    int speed = raw1394_get_speed(camera->bus, node);
    Camera found = {
        .bus = camera->bus,
        .guid = (uint64_t)ntohl(rom[3]) << 32 | ntohl(rom[4]),
        .node = node,
        .speed = speed < RAW1394_ISO_SPEED_400 ? (unsigned)speed : RAW1394_ISO_SPEED_400,
        .video = find_unit(rom, VIDEO_UNIT),
        .audio = find_unit(rom, AUDIO_UNIT),
        .iris = find_unit(rom, IRIS_UNIT),
    };
    if (speed < 0 || !found.video || !found.audio || !found.iris ||
        (camera->guid && camera->guid != found.guid))
        return false;
    *camera = found;
    return true;
}

bool camera_find(Camera *camera)
{
    for (int id = 0; id < raw1394_get_nodecount(camera->bus); id++)
        if (probe(camera, (nodeid_t)(LOCAL_BUS | id)))
            return true;
    errno = ENODEV;
    return false;
}

bool camera_claim(const Camera *camera, nodeaddr_t offset)
{
    uint64_t address = (uint64_t)raw1394_get_local_id(camera->bus) << 48 | offset;
    quadlet_t block[] = {htonl((uint32_t)(address >> 32)), htonl((uint32_t)address)};
    return raw1394_write(camera->bus, camera->node, camera->iris, sizeof block, block) == 0;
}

static bool get(const Camera *camera, nodeaddr_t address, uint32_t *value)
{
    quadlet_t quadlet;
    if (raw1394_read(camera->bus, camera->node, address, sizeof quadlet, &quadlet) < 0)
        return false;
    *value = ntohl(quadlet);
    return true;
}

static bool set(const Camera *camera, nodeaddr_t address, uint32_t value)
{
    quadlet_t quadlet = htonl(value);
    return raw1394_write(camera->bus, camera->node, address, sizeof quadlet, &quadlet) == 0;
}

static bool start_video(const Camera *camera, unsigned channel)
{
    /* A CIF mode has its own register, and IIDC's Cur_V_Mode must be left alone. */
    return set(camera, camera->video + VIDEO_FORMAT, 0) &&
           set(camera, camera->video + VIDEO_CIF_MODE, MODE_D) &&
           set(camera, camera->video + VIDEO_RATE, RATE_30_FPS) &&
           set(camera, camera->video + VIDEO_CHANNEL, channel << 28 | camera->speed << 24) &&
           set(camera, camera->video + VIDEO_ENABLE, ON);
}

static bool start_audio(const Camera *camera, unsigned channel)
{
    return set(camera, camera->audio + AUDIO_RATE, RATE_48_KHZ) &&
           set(camera, camera->audio + AUDIO_CHANNEL, camera->speed << 16 | channel) &&
           set(camera, camera->audio + AUDIO_ENABLE, ON);
}

bool camera_start(const Camera *camera, unsigned video_channel, unsigned audio_channel)
{
    uint32_t video, audio;
    return get(camera, camera->video + VIDEO_ENABLE, &video) &&
           get(camera, camera->audio + AUDIO_ENABLE, &audio) &&
           (video & ON || start_video(camera, video_channel)) &&
           (audio & ON || start_audio(camera, audio_channel));
}

bool camera_stop(const Camera *camera)
{
    return set(camera, camera->video + VIDEO_ENABLE, 0) && set(camera, camera->audio + AUDIO_ENABLE, 0);
}
