/* The iSight: a node with a ROM and video, audio, iris and factory units. It assumes what the bus's profile
 * says. */
#pragma once

#include "media/picture.h"
#include "protocol/modes.h"
#include "sim/bus/node.h"

/* The GUID in the real ROM. */
#define SIM_CAMERA_GUID UINT64_C(0x000a27000401b352)

/* What the camera sees and hears. A NULL function stands for the test pattern or the test tones. */
typedef struct {
    /* Frame `index`, counted from the first that the camera sends. The bytes must last until the next call.
     */
    const uint8_t *(*picture)(void *context, uint64_t index, PictureFormat format);
    /* The next `count` pairs of front and rear. */
    void (*sound)(void *context, int16_t *pairs, size_t count);
    void *context;
    /* Whether packet `index` of the last picture's `count`, or the chunk of the last sound, is never sent. */
    bool (*loses_packet)(void *context, uint32_t index, uint32_t count);
    bool (*loses_chunk)(void *context);
} SimMedia;

static inline PictureFormat sim_picture_format(const FwMode *mode)
{
    return (PictureFormat){mode->width, mode->height,
                           mode->sampling == FW_YUV422 ? SAMPLING_422 : SAMPLING_411};
}

/* Ways in which a faulty camera departs from the guide or from the profile. */
typedef enum {
    SIM_IGNORES_MUTE = 1 << 0,
    SIM_IGNORES_IRIS = 1 << 1,  /* it reports the iris closed and streams on */
    SIM_RESUMES = 1 << 2,       /* it streams again when the iris opens */
    SIM_OMITS_STATUS = 1 << 3,  /* it sends no iris reports */
    SIM_SHARES_CYCLES = 1 << 4, /* audio goes in cycles that have video */
    SIM_LARGE_CHUNKS = 1 << 5,  /* 480 samples a chunk */
    SIM_SKIPS_FRAMES = 1 << 6,  /* it leaves out every other frame */
    SIM_IGNORES_SPEED_LIMIT = 1 << 7,
    SIM_IGNORES_BAD_VALUES = 1 << 8, /* it answers them complete and keeps its settings */
    SIM_SILENT_ON_UNKNOWN = 1 << 9,  /* offsets with no register get no response */
    SIM_UNSTABLE_ROM = 1 << 10,      /* the ROM reads differently above S100 */
} SimDefect;

/* Beyond the upper limit, a slot would be too short for its packets. */
enum { SIM_DRIFT_MIN_PPM = -500000, SIM_DRIFT_MAX_PPM = 50000 };

typedef struct SimCamera SimCamera;

/* `media` may be NULL. NULL if the bus is full. */
SimCamera *sim_camera_new(SimBus *bus, uint64_t guid, const SimMedia *media);
void sim_camera_free(SimCamera *camera);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimCamera, sim_camera_free)

SimNode *sim_camera_node(const SimCamera *camera);
/* Whether either stream is enabled. */
bool sim_camera_is_streaming(const SimCamera *camera);

void sim_camera_set_iris(SimCamera *camera, bool open);
/* The cable is the camera's power too, so it comes back with power-up settings. Its link is inactive for
 * `boot_ticks`, and a second reset follows. */
void sim_camera_unplug(SimCamera *camera);
void sim_camera_plug(SimCamera *camera, FwTicks boot_ticks);

/* Turns SimDefect bits on or off. */
void sim_camera_set_defects(SimCamera *camera, unsigned defects, bool on);
/* Makes the clock behind frames and samples run fast or slow against the bus's. */
void sim_camera_set_drift(SimCamera *camera, int32_t ppm);
