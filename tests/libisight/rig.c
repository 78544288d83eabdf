#include "tests/libisight/rig.h"

#include <inttypes.h>
#include <string.h>

static IsightStatus on_request(void *context, const IsightRequest *request, uint8_t *reply,
                               size_t reply_length)
{
    GString *log = ((Rig *)context)->log;
    g_string_append_printf(log, "tcode %u from %04x at %012" PRIx64 " ", request->tcode, request->node,
                           request->offset);
    for (size_t i = 0; request->data && i < request->length; i++)
        g_string_append_printf(log, "%02x", ((const uint8_t *)request->data)[i]);
    g_string_append_c(log, '\n');
    memset(reply, 0xa5, reply_length);
    /* A test chooses the answer by the address. */
    return (IsightStatus)(request->offset & 0xff);
}

static void on_reset(void *context, const IsightState *state)
{
    g_string_append_printf(((Rig *)context)->log, "reset %u: host %04x camera %04x of %u\n",
                           state->generation, state->host_id, state->camera_id, state->node_count);
}

static void on_packet(void *context, const IsightPacket *packet)
{
    Rig *rig = context;
    rig->packets++;
    rig->frame_starts += packet->channel == 0 && packet->sy == 1;
    rig->damaged += packet->damaged;
    g_byte_array_append(rig->streams[packet->channel % 2], packet->data, (guint)packet->length);
}

static void on_remark(void *context, const char *text)
{
    g_string_append_printf(((Rig *)context)->log, "%s\n", text);
}

Rig *rig_new(IsightOptions options)
{
    Rig *rig = g_new(Rig, 1);
    *rig = (Rig){.log = g_string_new(NULL), .streams = {g_byte_array_new(), g_byte_array_new()}};
    options.size = sizeof options;
    options.remark = on_remark;
    options.context = rig;
    char message[200];
    isight_new(&options, &rig->bus, message, sizeof message);
    CHECK_STR(message, "");
    REQUIRE(rig->bus);
    isight_set_callbacks(rig->bus,
                         &(IsightCallbacks){sizeof(IsightCallbacks), on_request, on_reset, on_packet, rig});
    return rig;
}

void rig_free(Rig *rig)
{
    CHECK_EQ(isight_free(rig->bus), ISIGHT_OK);
    g_string_free(rig->log, true);
    g_byte_array_unref(rig->streams[0]);
    g_byte_array_unref(rig->streams[1]);
    g_free(rig);
}

void rig_claim(Rig *rig)
{
    IsightRequest request = {.size = sizeof request,
                             .tcode = ISIGHT_WRITE_BLOCK,
                             .node = CAMERA,
                             .offset = IRIS,
                             .data = "\xff\xc1\0\3\0\0\0\0",
                             .length = 8};
    CHECK_EQ(isight_transact(rig->bus, &request, NULL), ISIGHT_OK);
}

void rig_start_video(Rig *rig)
{
    CHECK_EQ(isight_write(rig->bus, CAMERA, VIDEO + 0x604, 0x20000000), ISIGHT_OK);
    CHECK_EQ(isight_write(rig->bus, CAMERA, VIDEO + 0x600, 0x80000000), ISIGHT_OK);
    CHECK_EQ(isight_write(rig->bus, CAMERA, VIDEO + 0x60c, 0x02000000), ISIGHT_OK);
    CHECK_EQ(isight_write(rig->bus, CAMERA, VIDEO + 0x614, 0x80000000), ISIGHT_OK);
}

void rig_start_audio(Rig *rig)
{
    CHECK_EQ(isight_write(rig->bus, CAMERA, AUDIO + 0x300, 0x00020001), ISIGHT_OK);
    CHECK_EQ(isight_write(rig->bus, CAMERA, AUDIO, 0x80000000), ISIGHT_OK);
}

const IsightFinding *rig_finding(Rig *rig, const char *rule)
{
    const IsightFinding *const *findings;
    size_t count;
    CHECK_EQ(isight_findings(rig->bus, &findings, &count), ISIGHT_OK);
    for (size_t i = 0; i < count; i++)
        if (strcmp(findings[i]->rule, rule) == 0)
            return findings[i];
    return NULL;
}
