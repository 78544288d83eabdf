/* A bus of libisight whose callbacks keep what they are given. */
#pragma once

#include "tests/support/test.h"

#include <isight.h>

#define ROM UINT64_C(0xfffff0000400)
#define BANDWIDTH UINT64_C(0xfffff0000220)
#define CHANNELS_HI UINT64_C(0xfffff0000224)
#define VIDEO UINT64_C(0xfffff0010000)
#define AUDIO UINT64_C(0xfffff0020000)
#define IRIS UINT64_C(0xfffff0200000)
enum { CAMERA = 0xffc0, HOST = 0xffc1 };

typedef struct {
    IsightBus *bus;
    GString *log;           /* a line for each request, reset and remark */
    GByteArray *streams[2]; /* the data of channels 0 and 1 */
    unsigned packets, frame_starts, damaged;
} Rig;

/* It sets the options' size, remark and context. */
Rig *rig_new(IsightOptions options);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

/* Names 0x000300000000 on the host for the iris status. */
void rig_claim(Rig *rig);
/* With nothing allocated: mode 1 at 30 fps on channel 0, and audio on channel 1. */
void rig_start_video(Rig *rig);
void rig_start_audio(Rig *rig);
/* The finding of this rule, or NULL. */
const IsightFinding *rig_finding(Rig *rig, const char *rule);
