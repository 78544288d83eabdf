/* What Wireshark's listeners get: Export Objects, the statistics tree, Conversations and Endpoints. The data
 * of each tap is the packet's Dissection. */
#pragma once

#include "dissector/epan/layers.h"

void taps_register(const Protocols *protocols);
/* NULL when the capture closes. */
void taps_set_session(Session *session);
void taps_queue(const Dissection *dissection);

/* A frame or a stream's end is known only some packets later, or at the capture's end, so a listener follows
 * the session's deliveries. It calls this for each packet that it gets, and `take` is called once for each
 * delivery up to the packet `until`. */
typedef void TakeDelivery(void *listener, const Session *session, const Delivery *delivery);
void taps_follow(void *listener, TakeDelivery *take, const packet_info *pinfo, uint32_t until);
/* The listener starts again. */
void taps_rewind(void *listener);

/* Each returns its tap. */
int export_register(const Protocols *protocols);
int statistics_register(void);
int conversations_register(const Protocols *protocols);
