/* The plugin's entry points: registration, and the path of one packet through the analysis and the layers. */
#include "dissector/epan/preferences.h"
#include "dissector/epan/taps.h"
#include "protocol/clock.h"

PLUGIN_IDENTITY(DISSECTOR);

static Protocols protocols;

/* These last while a capture is open. */
static Session *session;
static GString *scratch;
/* Whether the packet in hand has gone to the session. */
static bool fed;

static void open_capture(void)
{
    SessionOptions options = preferences_options();
    session = session_new(&options);
    taps_set_session(session);
    scratch = g_string_new(NULL);
    fed = false;
}

static void end_pass(void)
{
    if (session)
        session_end_pass(session);
}

static void close_capture(void)
{
    if (!session)
        return;
    taps_set_session(NULL);
    g_clear_pointer(&session, session_free);
    g_string_free(g_steal_pointer(&scratch), true);
}

static void add_layers(const Dissection *dissection)
{
    const Decoded *decoded = &dissection->decoded;
    fwtap_add(dissection);
    if (decoded->record->kind == FW_KIND_PACKET || decoded->record->kind == FW_KIND_PHY)
        packet_add(dissection);
    switch ((Role)dissection->facts->meaning.role) {
    case ROLE_ACCESS:
    case ROLE_IRIS_STATUS:
        access_add_camera(dissection);
        break;
    case ROLE_VIDEO:
        video_add(dissection);
        break;
    case ROLE_AUDIO:
        audio_add(dissection);
        break;
    case ROLE_NONE:
        break;
    }
}

static int dissect_fwtap(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    Dissection dissection = {.protocols = &protocols,
                             .session = session,
                             .pinfo = pinfo,
                             .root = tree,
                             .tvb = tvb,
                             .text = scratch};
    uint32_t captured = tvb_captured_length(tvb);
    const uint8_t *bytes = tvb_get_ptr(tvb, 0, (int)captured);
    FwRecord record = {0};
    GError *cause = NULL;
    if (!fw_record_decode(bytes, captured, tvb_reported_length(tvb), &record, &cause)) {
        fwtap_add_unreadable(&dissection, cause);
        g_error_free(cause);
        return (int)captured;
    }
    fw_record_set_time(&record, pinfo->abs_ts.secs, pinfo->abs_ts.nsecs);
    if (!PINFO_FD_VISITED(pinfo)) {
        session_feed(session, pinfo->num, &record);
        fed = true;
    }
    dissection.body_at = (int)(record.body - bytes);
    dissection.facts = session_facts(session, pinfo->num);
    decoded_init(&dissection.decoded, &record);

    columns_fill(&dissection);
    if (tree)
        add_layers(&dissection);
    findings_add(&dissection);
    taps_queue(&dissection);
    return (int)captured;
}

/* Runs after every packet of any capture. It tells a record too damaged to reach us, which leaves a gap in
 * the trace, from a packet of another link type, which does not. */
static int after_packet(tvbuff_t *tvb G_GNUC_UNUSED, packet_info *pinfo, proto_tree *tree G_GNUC_UNUSED,
                        void *data G_GNUC_UNUSED)
{
    if (PINFO_FD_VISITED(pinfo))
        session_revisit(session);
    else if (!fed && compat_is_upper_pdu(pinfo))
        session_feed_unreadable(session, pinfo->num);
    else if (!fed)
        session_feed_foreign(session, pinfo->num);
    fed = false;
    return 0;
}

static void register_protocols(void)
{
    protocols.fwtap = proto_register_protocol("FireWire capture record", "FWTAP", "fwtap");
    protocols.ieee1394 = proto_register_protocol("IEEE 1394", "IEEE1394", "ieee1394");
    protocols.iidc = proto_register_protocol("IIDC digital camera", "IIDC", "iidc");
    protocols.isight = proto_register_protocol("Apple iSight", "iSight", "isight");
    /* The layers share one analysis, so only the whole can be switched off. */
    proto_set_cant_toggle(protocols.ieee1394);
    proto_set_cant_toggle(protocols.iidc);
    proto_set_cant_toggle(protocols.isight);

    fwtap_register(&protocols);
    packet_register(&protocols);
    phy_register(&protocols);
    lock_register(&protocols);
    rom_register(&protocols);
    access_register(&protocols);
    video_register(&protocols);
    audio_register(&protocols);
    findings_register(&protocols);
    columns_register();
    taps_register(&protocols);
    preferences_register(protocols.iidc);

    /* The capture's upper-PDU tag calls the dissector by this name. */
    register_dissector("fwtap", dissect_fwtap, protocols.fwtap);
    register_postdissector(create_dissector_handle(after_packet, protocols.fwtap));
    register_init_routine(open_capture);
    register_postseq_cleanup_routine(end_pass);
    register_cleanup_routine(close_capture);
}

PLUGIN_EXPORT void plugin_register(void)
{
    static const proto_plugin plugin = {.register_protoinfo = register_protocols};
    proto_register_plugin(&plugin);
}
