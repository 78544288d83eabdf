/* Everything that the model assumes about the camera and its bus, where no source says (docs/model.md). */
#pragma once

#include "protocol/error.h"
#include "protocol/modes.h"
#include "protocol/registers.h"

/* In place of an rcode: the request is acknowledged as pending and never answered. */
enum { SIM_SILENT = 0xff };

/* The profile's features are IIDC's, and then Apple's edge enhancement. */
enum { SIM_EDGE_ENHANCEMENT = FW_FEATURE_COUNT, SIM_FEATURE_COUNT };

/* Every member is a uint32_t, so that one table can describe them all. That table, in profile.c, has the
 * meaning, range and default of each. */
typedef struct {
    struct {
        uint32_t cycle_start_offset_ticks, iso_gap_ticks, cycle_start_speed, cycle_start_priority;
        uint32_t retry_code, priority;
    } bus;
    struct {
        uint32_t speed, power_class, response_ticks, split_writes, boot_ms, streams_survive_reset;
    } link;
    struct {
        uint32_t unknown_offset, factory, wrong_access, bad_value, too_large, iris_closed, foreign_claim;
    } refusals;
    struct {
        uint32_t mode, rate, basic_functions, stops_mid_frame;
        uint32_t rates[FW_MODE_COUNT]; /* in the order of fw_modes */
    } video;
    struct {
        uint32_t inquiry, initial;
    } features[SIM_FEATURE_COUNT];
    struct {
        uint32_t default_gain, tag, sy, reserved, position, first_chunk_samples, restarts_total;
    } audio;
    struct {
        uint32_t open, report_ticks;
    } iris;
} SimProfile;

/* The speeds and frame rates that the camera has. */
extern const FwName sim_speed_names[], sim_rate_names[];

SimProfile sim_profile_default(void);

/* Overrides the values that the key file `text` gives. `name` is for messages. */
bool sim_profile_parse(SimProfile *profile, const char *name, const char *text, GError **error);
/* The profile as such a file, with a comment on each key. */
char *sim_profile_to_text(const SimProfile *profile);
