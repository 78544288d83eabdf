/* Wireshark's headers, and all that differs between its series 4.0, 4.2, 4.4 and 4.6. Where one spelling
 * suits them all, the plugins use it: `int` and <stdint.h> types, -1 for an unregistered subtree, and
 * EI_INIT. */
#pragma once

/* Some of 4.0's headers use GLib's types without including it. */
#include <glib.h>
#include <ws_version.h>

#include <epan/conversation_table.h>
#include <epan/expert.h>
#include <epan/export_object.h>
#include <epan/packet.h>
#include <epan/prefs.h>
#include <epan/stats_tree.h>
#include <epan/tap.h>
#include <wiretap/wtap.h>
/* Debian's 4.0 does not install it. */
#if __has_include(<wsutil/plugins.h>)
#include <wsutil/plugins.h>
#endif

#include <errno.h>
#include <stdbool.h>

/* The variable of a boolean preference. */
#if WIRESHARK_VERSION_MAJOR == 4 && WIRESHARK_VERSION_MINOR < 4
typedef gboolean CompatBool;
#else
typedef bool CompatBool;
#endif

#define PLUGIN_EXPORT __attribute__((visibility("default")))

/* Later series ask a plugin what kind it is. */
#ifdef WS_PLUGIN_DESC_DISSECTOR
#define PLUGIN_DESCRIBE(kind)                    \
    PLUGIN_EXPORT uint32_t plugin_describe(void) \
    {                                            \
        return WS_PLUGIN_DESC_##kind;            \
    }
#else
#define PLUGIN_DESCRIBE(kind)
#endif

/* The symbols that Wireshark looks up, beside plugin_register(). `kind` is DISSECTOR or FILE_TYPE. */
#define PLUGIN_IDENTITY(kind)                                            \
    PLUGIN_DESCRIBE(kind)                                                \
    PLUGIN_EXPORT const char plugin_version[] = ISIGHT_VERSION;          \
    PLUGIN_EXPORT const int plugin_want_major = WIRESHARK_VERSION_MAJOR; \
    PLUGIN_EXPORT const int plugin_want_minor = WIRESHARK_VERSION_MINOR

/* 4.0 has no call that tells a plugin which program has loaded it. */
static inline bool compat_is_tshark(void)
{
    return g_str_has_prefix(program_invocation_short_name, "tshark");
}

static inline bool compat_is_upper_pdu(const packet_info *pinfo)
{
    return pinfo->rec->rec_type == REC_TYPE_PACKET &&
           pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_WIRESHARK_UPPER_PDU;
}
