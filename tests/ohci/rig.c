#include "tests/ohci/rig.h"

#include <string.h>

static void *memory_at(void *context, uint32_t address, uint32_t size)
{
    return (uint64_t)address + size <= MEMORY_BYTES ? ((Rig *)context)->memory + address : NULL;
}

static void interrupt(void *context, bool raised)
{
    Rig *rig = context;
    rig->line = raised;
    rig->interrupts += raised;
}

static void keep_message(void *context, SimSeverity severity, const char *text)
{
    g_string_append_printf(((Rig *)context)->messages, "%s %s\n", severity == SIM_FAILURE ? "!" : "-", text);
}

static void keep_record(const FwRecord *record, void *context)
{
    GString *wire = ((Rig *)context)->wire;
    if (record->kind != FW_KIND_PACKET)
        return;
    uint32_t header_size = fw_header_size((uint8_t)fw_field_get(fw_get32(record->body), FW_HEADER_TCODE));
    for (uint32_t at = 0; at + 4 < record->length; at += 4)
        if (at != header_size)
            g_string_append_printf(wire, at ? " %08x" : "%08x", fw_get32(record->body + at));
    g_string_append(wire, record->flags & FW_FLAG_LOCAL ? " local\n" : "\n");
}

static uint8_t peer_receives(void *context, const SimArrival *arrival G_GNUC_UNUSED)
{
    Rig *rig = context;
    rig->heard++;
    return rig->ack;
}

static void peer_talks(void *context, int64_t cycle G_GNUC_UNUSED)
{
    Rig *rig = context;
    sim_node_send_iso(rig->peer, &rig->iso, FW_S400);
    sim_node_set_talking(rig->peer, false);
}

Rig *rig_new(void)
{
    static const SimNodeOps ops = {.receive = peer_receives, .cycle = peer_talks};
    SimProfile profile = sim_profile_default();
    profile.bus.retry_code = profile.bus.priority = 0;
    Rig *rig = g_new(Rig, 1);
    *rig = (Rig){.bus = sim_bus_new(&profile),
                 .memory = g_malloc0(MEMORY_BYTES),
                 .messages = g_string_new(""),
                 .wire = g_string_new(""),
                 .ack = FW_ACK_COMPLETE};
    rig->peer = sim_node_new(rig->bus, (SimNodeInfo){.guid = 1, .speed = FW_S400, .leaf = true}, &ops, rig);
    rig->ohci = ohci_new(rig->bus, (OhciMachine){memory_at, interrupt, rig},
                         (SimObserver){.message = keep_message, .context = rig});
    sim_bus_record_to(rig->bus, keep_record, rig, SIM_CYCLE_STARTS_NONE);
    return rig;
}

Rig *rig_up(void)
{
    Rig *rig = rig_new();
    SET(0x050, 0x00080000); /* LPS */
    SET(0x064, SELF_IDS);
    SET(0x034, ROM);
    SET(0x0e0, 0x00300600); /* cycle master and timer, PHY packets, self-IDs */
    SET(0x0b4, 0xfffffffe);
    SET(0x0ec, 0x000044c4); /* link on, contender */
    SET(0x050, 0x00020000); /* linkEnable */
    POKE(REQUEST_PROGRAM, 0x280c0100, REQUESTS, 0, 0x100);
    POKE(RESPONSE_PROGRAM, 0x280c0100, RESPONSES, 0, 0x100);
    rig_start(rig, 0x1c0, REQUEST_PROGRAM | 1, 0);
    rig_start(rig, 0x1e0, RESPONSE_PROGRAM | 1, 0);
    SET(0x0ec, 0x00004540); /* short reset */
    rig_run(rig);
    SET(0x084, UINT32_MAX);
    return rig;
}

void rig_free(Rig *rig)
{
    ohci_free(rig->ohci);
    sim_node_free(rig->peer);
    sim_bus_free(rig->bus);
    g_string_free(rig->messages, true);
    g_string_free(rig->wire, true);
    g_free(rig->memory);
    g_free(rig);
}

void rig_poke(Rig *rig, uint32_t address, const uint32_t *quadlets, size_t size)
{
    for (size_t i = 0; i < size / 4; i++)
        fw_put32(rig->memory + address + 4 * i, GUINT32_SWAP_LE_BE(quadlets[i]));
}

uint32_t rig_peek(const Rig *rig, uint32_t address)
{
    return GUINT32_SWAP_LE_BE(fw_get32(rig->memory + address));
}

static bool run_for(Rig *rig, FwTicks ticks)
{
    FwTicks until = sim_bus_now(rig->bus) + ticks;
    bool unstopped = true;
    while (!sim_bus_run(rig->bus, until))
        unstopped = false;
    return unstopped;
}

void rig_run(Rig *rig)
{
    run_for(rig, 5 * FW_TICKS_PER_MS);
}

void rig_start(Rig *rig, uint32_t offset, uint32_t command, uint32_t mode)
{
    SET(offset + 4, UINT32_MAX);
    SET(offset + 12, command);
    SET(offset, 0x8000 | mode);
}

static void keep_result(void *context, const SimResult *result)
{
    ((Rig *)context)->result = (SimResult){.outcome = result->outcome, .quadlet = result->quadlet};
}

void rig_request(Rig *rig, SimRequest request)
{
    rig->result = (SimResult){.outcome = SIM_TIMEOUT};
    sim_node_request(rig->peer, &request, keep_result, rig);
    rig_run(rig);
}

bool rig_send_iso(Rig *rig, uint8_t channel, uint8_t sy, const char *text)
{
    rig->iso = (FwPacket){.tcode = FW_TCODE_ISO,
                          .channel = channel,
                          .sy = sy,
                          .data = (const uint8_t *)text,
                          .data_length = (uint16_t)strlen(text)};
    sim_node_set_talking(rig->peer, true);
    return run_for(rig, FW_TICKS_PER_CYCLE);
}
