/* The layers of a packet's tree. Each registers its fields once, and builds its part of a tree from a
 * Dissection alone. None reads past the captured bytes, so none throws. */
#pragma once

#include "dissector/epan/fields.h"
#include "dissector/epan/session.h"

typedef struct {
    int fwtap, ieee1394, iidc, isight;
} Protocols;

typedef struct {
    const Protocols *protocols;
    const Session *session;
    packet_info *pinfo;
    proto_tree *root; /* NULL if no tree is wanted */
    tvbuff_t *tvb;    /* from the version byte on */
    int body_at;
    Decoded decoded;
    const Facts *facts;
    GString *text; /* scratch */
} Dissection;

/* A protocol's top-level item, from `at` on. NULL if nothing of that protocol is shown or filtered on. */
proto_tree *layer_open(const Dissection *dissection, int protocol, int subtree, int at, int size);
/* The emptied scratch text. */
GString *layer_text(const Dissection *dissection);

/* The captured part of what a packet carries: its data, or the quadlet in its header. */
typedef struct {
    int at, size;
} Span;
Span layer_payload(const Dissection *dissection);
/* The same, but empty for a response that failed, whose payload means nothing. */
Span layer_value(const Dissection *dissection);

/* The capture header, and the bodies of notes, gaps and source records. */
void fwtap_register(const Protocols *protocols);
void fwtap_add(const Dissection *dissection);
void fwtap_add_unreadable(const Dissection *dissection, const GError *cause);

/* Packet headers, CRCs and links. The next three go into its tree. */
void packet_register(const Protocols *protocols);
void packet_add(const Dissection *dissection);

void phy_register(const Protocols *protocols);
void phy_add(const Dissection *dissection, proto_tree *tree);

void lock_register(const Protocols *protocols);
void lock_add(const Dissection *dissection, proto_tree *tree);

void rom_register(const Protocols *protocols);
void rom_add(const Dissection *dissection, proto_tree *tree);

/* Registers by name, with their bits. A core register goes into the packet's tree; the camera's units have
 * layers of their own. */
void access_register(const Protocols *protocols);
void access_add_core(const Dissection *dissection, proto_tree *tree);
void access_add_camera(const Dissection *dissection);
/* Explains `item`, the quadlet at `at`, as a value of `reg`. */
void access_explain(const Dissection *dissection, const FwRegister *reg, proto_item *item, int at);

void video_register(const Protocols *protocols);
void video_add(const Dissection *dissection);

void audio_register(const Protocols *protocols);
void audio_add(const Dissection *dissection);

/* Expert items are raised with or without a tree. */
void findings_register(const Protocols *protocols);
void findings_add(const Dissection *dissection);

void columns_register(void);
void columns_fill(const Dissection *dissection);
