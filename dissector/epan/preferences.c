#include "dissector/epan/preferences.h"

#include "dissector/compat.h"

enum { AUTOMATIC = 0 };

static CompatBool reassemble = true;
static unsigned frame_space_mb = 2048;
static int mode_number = AUTOMATIC;
static int camera_node = AUTOMATIC;

static void register_mode(module_t *module)
{
    static enum_val_t choices[FW_MODE_COUNT + 2] = {{"auto", "Infer it from the packets", AUTOMATIC}};
    for (size_t i = 0; i < FW_MODE_COUNT; i++) {
        const FwMode *mode = &fw_modes[i];
        const char *label = wmem_strdup_printf(wmem_epan_scope(), "%s: %ux%u %s", mode->name, mode->width,
                                               mode->height, fw_sampling_name(mode->sampling));
        choices[i + 1] = (enum_val_t){mode->name, label, mode->number};
    }
    prefs_register_enum_preference(module, "mode", "Video mode",
                                   "The mode of video whose set-up is not in the capture.", &mode_number,
                                   choices, false);
}

static void register_camera(module_t *module)
{
    static enum_val_t choices[FW_PHY_BROADCAST + 2] = {
        {"auto", "Find it by its ROM or registers", AUTOMATIC}};
    for (unsigned phy = 0; phy < FW_PHY_BROADCAST; phy++) {
        const char *name = wmem_strdup_printf(wmem_epan_scope(), "%04x", fw_node_id(phy));
        choices[phy + 1] = (enum_val_t){name, name, fw_node_id(phy)};
    }
    prefs_register_enum_preference(
        module, "camera_node", "Camera's node ID",
        "This node is taken for an iSight, unless its ROM or self-ID says otherwise.", &camera_node, choices,
        false);
}

void preferences_register(int protocol)
{
    module_t *module = prefs_register_protocol(protocol, NULL);
    register_mode(module);
    register_camera(module);
    prefs_register_bool_preference(module, "reassemble", "Reassemble frames and sound",
                                   "If off, streams are still counted and checked, but cannot be exported.",
                                   &reassemble);
    prefs_register_uint_preference(module, "frame_space", "Temporary disk space for frames and sound (MB)",
                                   "What is reassembled is kept in a temporary file of up to this size.", 10,
                                   &frame_space_mb);
}

SessionOptions preferences_options(void)
{
    return (SessionOptions){.frame_space_bytes = reassemble ? (uint64_t)frame_space_mb * 1000 * 1000 : 0,
                            .mode = fw_mode_by_number((unsigned)mode_number),
                            .camera_node = (uint16_t)camera_node};
}
