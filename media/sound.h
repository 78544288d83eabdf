/* The one sound format of media/: 48 kHz, signed 16 bits in the machine's byte order, interleaved.
 * A frame is one value for each channel. In stereo, left is the front microphone and right the rear. */
#pragma once

enum { SOUND_RATE_HZ = 48000 };

typedef enum { SOUND_MONO = 1, SOUND_STEREO = 2 } SoundChannels;
