#include "tests/cdev/rig.h"

#include <string.h>
#include <sys/mman.h>

struct Device {
    char name[8];
    const DeviceOps *ops;
    void *context;
};

bool caller_read(Caller *caller G_GNUC_UNUSED, uint64_t address, void *bytes, size_t size)
{
    return address > BAD_ADDRESS && memcpy(bytes, (void *)(uintptr_t)address, size);
}

bool caller_write(Caller *caller G_GNUC_UNUSED, uint64_t address, const void *bytes, size_t size)
{
    return address > BAD_ADDRESS && memcpy((void *)(uintptr_t)address, bytes, size);
}

void open_file_post(OpenFile *file, const void *event, size_t size)
{
    g_queue_push_tail(&file->events, g_byte_array_append(g_byte_array_new(), event, (guint)size));
}

Device *devices_add(Devices *devices, const char *name, unsigned major G_GNUC_UNUSED,
                    unsigned minor G_GNUC_UNUSED, const DeviceOps *ops, void *context)
{
    Device *device = g_memdup2(&(Device){.ops = ops, .context = context}, sizeof *device);
    g_strlcpy(device->name, name, sizeof device->name);
    g_ptr_array_add(devices->devices, device);
    return device;
}

void devices_remove(Devices *devices, Device *device)
{
    g_ptr_array_remove(devices->devices, device);
}

static void hear(void *context, SimSeverity severity, const char *text)
{
    g_string_append_printf(((Rig *)context)->said, "%s: %s\n", severity == SIM_FAILURE ? "failure" : "remark",
                           text);
}

static void note_request(const FwRecord *record, void *context)
{
    Rig *rig = context;
    FwPacket packet;
    if (record->kind != FW_KIND_PACKET ||
        fw_packet_decode(record->body, record->length, true, &packet) != FW_DECODED ||
        !fw_tcode_is_request(packet.tcode) || packet.source != sim_node_id(card_node(rig->card)))
        return;
    const char *verb = fw_tcode_is_read(packet.tcode) ? "read" : "write";
    g_string_append_printf(rig->requests, "%s S%u %s %x %x", record->flags & FW_FLAG_LOCAL ? "local" : "wire",
                           100U << record->speed, packet.tcode == FW_TCODE_LOCK ? "lock" : verb,
                           packet.destination, (unsigned)(packet.offset - FW_CSR_BASE));
    if (packet.tcode == FW_TCODE_LOCK)
        g_string_append_printf(rig->requests, " %x %x", fw_get32(packet.data), fw_get32(packet.data + 4));
    if (packet.tcode == FW_TCODE_WRITE_QUADLET)
        g_string_append_printf(rig->requests, " %x", packet.quadlet);
    g_string_append_c(rig->requests, '\n');
}

Rig *rig_new(void)
{
    SimProfile profile = sim_profile_default();
    Rig *rig = g_new(Rig, 1);
    *rig = (Rig){.world = sim_world_new(&profile, NULL, 1, 0),
                 .devices = g_ptr_array_new_with_free_func(g_free),
                 .files = g_ptr_array_new(),
                 .said = g_string_new(NULL),
                 .requests = g_string_new(NULL)};
    rig->card = card_new(rig->world->bus, rig, (SimObserver){.message = hear, .context = rig});
    sim_bus_record_to(rig->world->bus, note_request, rig, SIM_CYCLE_STARTS_NONE);
    while (!card_is_settled(rig->card))
        REQUIRE(!sim_bus_run(rig->world->bus, SIM_NEVER));
    return rig;
}

void rig_free(Rig *rig)
{
    while (rig->files->len)
        file_close(rig->files->pdata[0]);
    card_free(rig->card);
    sim_world_free(rig->world);
    g_ptr_array_unref(rig->devices);
    g_ptr_array_unref(rig->files);
    g_string_free(rig->said, true);
    g_string_free(rig->requests, true);
    g_free(rig);
}

void rig_run(Rig *rig, int64_t ms)
{
    FwTicks until = sim_bus_now(rig->world->bus) + ms * FW_TICKS_PER_MS;
    while (!sim_bus_run(rig->world->bus, until))
        continue;
}

static const Device *device_named(const Rig *rig, const char *name)
{
    for (guint i = 0; i < rig->devices->len; i++)
        if (g_str_equal(((Device *)rig->devices->pdata[i])->name, name))
            return rig->devices->pdata[i];
    return NULL;
}

bool rig_has(const Rig *rig, const char *name)
{
    return device_named(rig, name) != NULL;
}

uint32_t rig_irm(const Rig *rig, uint32_t csr)
{
    return sim_bus_irm_register(rig->world->bus, csr);
}

char *rig_take_requests(Rig *rig, const char *start)
{
    g_auto(GStrv) lines = g_strsplit(rig->requests->str, "\n", -1);
    GString *kept = g_string_new(NULL);
    for (char **line = lines; *line; line++)
        if (**line && g_str_has_prefix(*line, start))
            g_string_append_printf(kept, "%s\n", *line + strlen(start));
    g_string_truncate(rig->requests, 0);
    return g_string_free(kept, false);
}

OpenFile *rig_open(Rig *rig, const char *name, uint32_t abi)
{
    const Device *device = device_named(rig, name);
    REQUIRE(device);
    OpenFile *file = g_memdup2(&(OpenFile){.rig = rig, .ops = device->ops}, sizeof *file);
    g_ptr_array_add(rig->files, file);
    REQUIRE(file->ops->open(device->context, file, 0, &file->state) == 0);
    struct fw_cdev_event_bus_reset reset = {0};
    if (abi)
        REQUIRE(CALL(file, GET_INFO, get_info, .version = abi, .bus_reset = ADDRESS(&reset)) == 0);
    file->generation = reset.generation;
    return file;
}

void file_close(OpenFile *file)
{
    file->ops->release(file->state);
    g_ptr_array_remove(file->rig->files, file);
    g_queue_clear_full(&file->events, (GDestroyNotify)g_byte_array_unref);
    g_clear_pointer(&file->last, g_byte_array_unref);
    if (file->buffer)
        munmap(file->buffer, file->buffer_size);
    g_free(file);
}

int64_t call(OpenFile *file, uint32_t request, void *argument)
{
    return file->ops->ioctl(file->state, NULL, request, ADDRESS(argument));
}

int file_map(OpenFile *file, size_t size)
{
    void *place = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    int fd = file->ops->mmap(file->state, &(Mapping){ADDRESS(place), 0, size, PROT_READ, MAP_SHARED});
    if (fd < 0) {
        munmap(place, size);
        return fd;
    }
    file->buffer = mmap(place, size, PROT_READ, MAP_SHARED | MAP_FIXED, fd, 0);
    file->buffer_size = size;
    return 0;
}

const union fw_cdev_event *next_event(OpenFile *file)
{
    SimBus *bus = file->rig->world->bus;
    FwTicks until = sim_bus_now(bus) + 5 * FW_TICKS_PER_SECOND;
    while (!file->events.head && !sim_bus_run(bus, until))
        continue;
    g_clear_pointer(&file->last, g_byte_array_unref);
    file->last = g_queue_pop_head(&file->events);
    const union fw_cdev_event *event = file->last ? (void *)file->last->data : NULL;
    if (event && event->common.type == FW_CDEV_EVENT_BUS_RESET)
        file->generation = event->bus_reset.generation;
    return event;
}

const union fw_cdev_event *expect_event(OpenFile *file, uint32_t type)
{
    const union fw_cdev_event *event = next_event(file);
    REQUIRE(event);
    CHECK_EQ(event->common.type, type);
    REQUIRE(event->common.type == type);
    return event;
}

const struct fw_cdev_event_response *transact(OpenFile *file, uint32_t tcode, uint64_t offset,
                                              const void *data, uint32_t length)
{
    REQUIRE(CALL(file, SEND_REQUEST, send_request, tcode, length, offset, 0, ADDRESS(data),
                 file->generation) == 0);
    return &expect_event(file, FW_CDEV_EVENT_RESPONSE)->response;
}

uint32_t read_quadlet(OpenFile *file, uint64_t offset)
{
    const struct fw_cdev_event_response *response =
        transact(file, TCODE_READ_QUADLET_REQUEST, offset, NULL, 4);
    CHECK_EQ(response->rcode, RCODE_COMPLETE);
    return GUINT32_FROM_BE(response->data[0]);
}

void write_quadlet(OpenFile *file, uint64_t offset, uint32_t value)
{
    value = GUINT32_TO_BE(value);
    CHECK_EQ(transact(file, TCODE_WRITE_QUADLET_REQUEST, offset, &value, 4)->rcode, RCODE_COMPLETE);
}
