#include "replay/analysis/rules.h"

#include <string.h>

#define ERROR SEVERITY_ERROR
#define WARNING SEVERITY_WARNING
#define ADVICE SEVERITY_ADVICE
#define IEEE_1394 "IEEE 1394"
#define IIDC "IIDC 1.30"
#define GUIDE "iSight Programming Guide"

/* clang-format off */
const Rule rules[RULE_COUNT] = {
    [RULE_HEADER_CRC] = {"bus.header-crc", ERROR, PARTY_BUS,
        "A header CRC is present and wrong.",
        "Check the cable, the connectors and the gap count.", IEEE_1394},
    [RULE_DATA_CRC] = {"bus.data-crc", ERROR, PARTY_BUS,
        "A data CRC is present and wrong.",
        "Check the cable, the connectors and the gap count.", IEEE_1394},
    [RULE_MALFORMED] = {"bus.malformed", ERROR, PARTY_BUS,
        "A packet is not as long as its header says, or has a reserved tcode.",
        "Check the sender's link controller, and the program that wrote the capture.", IEEE_1394},
    [RULE_PAYLOAD_TOO_LARGE] = {"bus.payload-too-large", ERROR, PARTY_HOST,
        "A payload passes the limit of its speed, or video is started with one that would.",
        "Choose a higher speed, or a smaller mode, rate or block.", IEEE_1394},
    [RULE_NO_RESPONSE] = {"bus.no-response", ERROR, PARTY_EITHER,
        "A request acked as pending has no response within the split timeout.",
        "Answer each pending request, if only with an error. As the requester, time out and keep to known registers.",
        IEEE_1394},
    [RULE_ORPHAN_RESPONSE] = {"bus.orphan-response", WARNING, PARTY_EITHER,
        "A response matches no request.",
        "Answer each request once, with its label, and drop the answers that a bus reset has voided.", IEEE_1394},
    [RULE_TLABEL_REUSE] = {"bus.tlabel-reuse", ERROR, PARTY_EITHER,
        "A label is used again while its transaction is open.",
        "Keep a label taken until its response, its timeout or a bus reset.", IEEE_1394},
    [RULE_STALE_NODE] = {"bus.stale-node", ERROR, PARTY_HOST,
        "After a reset, a host sends camera requests to an ID that the camera no longer has.",
        "After each reset, find the camera by its GUID. If it is gone, stop.", IEEE_1394},
    [RULE_ROM_UNSTABLE] = {"bus.rom-unstable", ERROR, PARTY_EITHER,
        "A ROM quadlet reads differently with no reset between.",
        "Check the device's power supply and cable; read the ROM at S100.", "IEEE 1212"},
    [RULE_CHANNEL_NOT_ALLOCATED] = {"irm.channel-not-allocated", ERROR, PARTY_HOST,
        "A stream is started on a channel that nobody allocated, or runs on for 1 s after its release.",
        "Take the channel from CHANNELS_AVAILABLE before the enable, and check what the lock returns.", IEEE_1394},
    [RULE_BANDWIDTH_SHORT] = {"irm.bandwidth-short", ERROR, PARTY_HOST,
        "Less was allocated than the camera's largest packet seen needs.",
        "Allocate for the larger of the video packet and a 1,916-byte chunk, at the speed in use.", IEEE_1394},
    [RULE_OVER_ALLOCATED] = {"irm.over-allocated", ADVICE, PARTY_HOST,
        "More was allocated than the larger of the video packet and a 1,916-byte chunk needs, with overhead.",
        "Allocate once, for the larger packet: the camera never sends both in one cycle.", GUIDE},
    [RULE_LEAK] = {"irm.leak", WARNING, PARTY_HOST,
        "The trace ends over 1 s after a stream stopped, its channel or bandwidth still held.",
        "Release the channel and the bandwidth on every path out, errors included.", IEEE_1394},
    [RULE_NOT_REALLOCATED] = {"irm.not-reallocated", ERROR, PARTY_HOST,
        "A stream runs on for 1 s after a reset, its resources not taken again.",
        "Take back the same channel and bandwidth after each reset, and stop the stream if that fails.", IEEE_1394},
    [RULE_SAME_CYCLE] = {"stream.same-cycle", ERROR, PARTY_CAMERA,
        "Audio and video share a cycle, as valid cycle times or cycle starts show.",
        "The camera must send audio in the cycles that video leaves free. Until it does, allocate for both.", GUIDE},
    [RULE_SHARED_CHANNEL] = {"stream.shared-channel", WARNING, PARTY_HOST,
        "Both streams are enabled on one channel.",
        "Give audio its own channel, or its chunks end up among the pixels.", GUIDE},
    [RULE_CHANNEL_CONFLICT] = {"stream.channel-conflict", ERROR, PARTY_HOST,
        "Two cameras are enabled on one channel.",
        "Allocate a channel for each stream, and write it to the camera before the enable.", IEEE_1394},
    [RULE_UNSUPPORTED_MODE] = {"video.unsupported-mode", ERROR, PARTY_HOST,
        "A format, mode or rate is chosen that the camera does not offer.",
        "Choose from what the inquiry registers offer.", IIDC "; " GUIDE},
    [RULE_BOTH_MODE_REGISTERS] = {"video.both-mode-registers", WARNING, PARTY_HOST,
        "One set-up writes both Cur_V_Mode and CIF_Cur_V_Mode.",
        "Write Cur_V_Mode for modes 1 to 3 or CIF_Cur_V_Mode for 8 to D, and leave the other alone.", GUIDE},
    [RULE_CHANGE_WHILE_STREAMING] = {"video.change-while-streaming", WARNING, PARTY_HOST,
        "Mode, rate or channel changes with ISO_EN set. What a real camera then does is not known.",
        "Clear ISO_EN, change the settings, and set it again.", IIDC},
    [RULE_OPTIONAL_REGISTER] = {"video.optional-register", WARNING, PARTY_HOST,
        "A register from 0x618 to 0x62c is used that the camera lacks, as BASIC_FUNC_INQ or an error shows.",
        "Read BASIC_FUNC_INQ first, and use only what it offers.", IIDC},
    [RULE_PACKET_SIZE] = {"video.packet-size", ERROR, PARTY_CAMERA,
        "A payload is not the mode's size.",
        "Check each packet's length before storing it, and drop the frame if it is wrong.", IIDC "; " GUIDE},
    [RULE_SHORT_FRAME] = {"video.short-frame", ERROR, PARTY_CAMERA,
        "A frame has too few packets.",
        "Look for lost packets. In the receiver, start a new frame at each sy = 1, whatever the count.",
        IIDC "; " GUIDE},
    [RULE_LONG_FRAME] = {"video.long-frame", ERROR, PARTY_CAMERA,
        "A frame has too many packets.",
        "Look for a second talker on the channel. In the receiver, store no more than a frame's bytes.",
        IIDC "; " GUIDE},
    [RULE_FRAME_RATE] = {"video.frame-rate", ERROR, PARTY_CAMERA,
        "Frames do not come at the chosen rate: one is left out, or they drift by over 0.5%.",
        "Check the camera's clock. In the receiver, time frames by the bus's cycle time.", IIDC},
    [RULE_EXPOSURE_OVERWRITTEN] = {"video.exposure-overwritten", ADVICE, PARTY_HOST,
        "Exposure settings change as a driver starts. A trace cannot show whether the user asked.",
        "Change them only when the user asks; the defaults are at 0xd00.", GUIDE},
    [RULE_AUDIO_SIGNATURE] = {"audio.signature", ERROR, PARTY_CAMERA,
        "A packet on the audio channel lacks \"sght\".",
        "Look for a second talker on the channel. In the receiver, drop such packets.", GUIDE},
    [RULE_AUDIO_LENGTH] = {"audio.length", ERROR, PARTY_CAMERA,
        "The sample count disagrees with the data length.",
        "In the receiver, check the count against the length before copying.", GUIDE},
    [RULE_AUDIO_TOO_LARGE] = {"audio.too-large", ERROR, PARTY_CAMERA,
        "A chunk has more than 1,900 bytes of samples.",
        "In the receiver, drop a chunk that counts more than 475 samples.", GUIDE},
    [RULE_AUDIO_GAP] = {"audio.gap", ERROR, PARTY_CAMERA,
        "The running total skips or goes back.",
        "Look for lost or repeated chunks. In the receiver, fill a small skip with silence.", GUIDE},
    [RULE_GAIN_RANGE] = {"audio.gain-range", ERROR, PARTY_HOST,
        "A gain outside the raw range is written.",
        "Write a raw value, not decibels, within the range that audio+0x210 and audio+0x214 give.", GUIDE},
    [RULE_NOT_MUTED] = {"audio.not-muted", WARNING, PARTY_CAMERA,
        "Audible sound is sent while muted.",
        "Where privacy matters, silence the samples in the host as well.", GUIDE},
    [RULE_IRIS_BAD_WRITE] = {"iris.bad-write", ERROR, PARTY_HOST,
        "The address register is written other than by one 8-byte block write.",
        "Write the node ID and the offset together, as one block of 8 bytes.", GUIDE},
    [RULE_IRIS_READ] = {"iris.read", ERROR, PARTY_HOST,
        "The address register is read.",
        "Write your address to it; the camera then reports the iris there.", GUIDE},
    [RULE_IRIS_TOO_EARLY] = {"iris.too-early", WARNING, PARTY_HOST,
        "A host that was not the owner claims before the guide's waits are over.",
        "Wait 1 s after a reset, and 1 s more before a first claim.", GUIDE},
    [RULE_IRIS_NOT_REWRITTEN] = {"iris.not-rewritten", WARNING, PARTY_HOST,
        "The owner has not claimed again 1 s after a reset.",
        "Write the address register again at once after each reset, with the new node ID.", GUIDE},
    [RULE_IRIS_WRONG_NODE] = {"iris.wrong-node", WARNING, PARTY_HOST,
        "The address names a node other than its writer.",
        "Put your own node ID, as of the last reset, in the address's top 16 bits.", GUIDE},
    [RULE_IRIS_NO_STATUS] = {"iris.no-status", ERROR, PARTY_CAMERA,
        "No status follows a claim within 100 ms.",
        "In the driver, time out on the status and claim again.", GUIDE},
    [RULE_IRIS_FOREIGN_WRITE] = {"iris.foreign-write", WARNING, PARTY_HOST,
        "A video or audio register is written while another host owns the camera.",
        "Claim first. If that fails, only read and listen.", GUIDE},
    [RULE_ENABLE_WHILE_CLOSED] = {"iris.enable-while-closed", WARNING, PARTY_HOST,
        "An enable is refused after the camera reported its iris closed.",
        "Follow the iris reports, and enable when the iris opens.", GUIDE},
    [RULE_STREAM_WHILE_CLOSED] = {"iris.stream-while-closed", ERROR, PARTY_CAMERA,
        "The camera streams with the iris closed, or resumes without being enabled again.",
        "In the driver, disable both streams when the iris closes.", GUIDE},
    [RULE_FACTORY_ACCESS] = {"factory.access", WARNING, PARTY_HOST,
        "The factory unit is touched.",
        "Do not bind to or probe the unit with version 0x000011.", GUIDE},
};
/* clang-format on */

const Rule *rule_by_id(const char *id)
{
    for (size_t i = 0; i < RULE_COUNT; i++)
        if (strcmp(rules[i].id, id) == 0)
            return &rules[i];
    return NULL;
}

const char *severity_name(Severity severity)
{
    static const char *const names[] = {"advice", "warning", "error"};
    return names[severity];
}

const char *party_name(Party party)
{
    static const char *const names[] = {"host", "camera", "bus", "either"};
    return names[party];
}
