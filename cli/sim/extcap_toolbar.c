#include "cli/sim/extcap_toolbar.h"

#include "protocol/error.h"
#include "protocol/text.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* A message is 'T', a big-endian length of three bytes, and that many more: control, command and payload
 * (Wireshark Developer's Guide, "Toolbar Controls"). */
enum { MARK = 'T', HEADER_SIZE = 4, ADDRESS_SIZE = 2, MAX_PAYLOAD = 65535 };
enum { COMMAND_SET = 1, COMMAND_ADD = 2, COMMAND_STATUS_BAR = 6 };
enum { CLOSE_IRIS, OPEN_IRIS, RESET_BUS, LOG, NO_CONTROL = 255 };
enum { POLL_TICKS = 20 * FW_TICKS_PER_MS };

static const struct {
    const char *label, *tooltip, *deed;
} buttons[] = {
    [CLOSE_IRIS] = {"Close iris", "Twist the iris shut, which stops both streams", "close the iris"},
    [OPEN_IRIS] = {"Open iris", "Twist the iris open", "open the iris"},
    [RESET_BUS] = {"Reset bus", "Start a bus reset", "reset the bus"},
};

struct Toolbar {
    const SimWorld *world;
    int in, out;
    GByteArray *received;
    SimTimer timer;
};

void toolbar_print_controls(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(buttons); i++)
        printf("control {number=%zu}{type=button}{display=%s}{tooltip=%s}\n", i, buttons[i].label,
               buttons[i].tooltip);
    printf("control {number=%d}{type=button}{role=logger}{display=Log}{tooltip=What has happened}\n", LOG);
}

/* Up to PIPE_BUF, a message is written whole or, if nobody empties the pipe, not at all. */
static void send_message(const Toolbar *toolbar, uint8_t control, uint8_t command, const char *text)
{
    g_autofree char *payload = g_utf8_make_valid(text, (gssize)MIN(strlen(text), PIPE_BUF / 2));
    size_t size = strlen(payload);
    uint32_t length = GUINT32_TO_BE((uint32_t)(ADDRESS_SIZE + size));
    g_autoptr(GByteArray) message = g_byte_array_new();
    g_byte_array_append(message, (const uint8_t *)&length, HEADER_SIZE);
    message->data[0] = MARK;
    g_byte_array_append(message, (const uint8_t[]){control, command}, ADDRESS_SIZE);
    g_byte_array_append(message, (const uint8_t *)payload, (guint)size);
    if (toolbar->out >= 0 && write(toolbar->out, message->data, message->len) < 0)
        g_debug("the toolbar misses a message");
}

void toolbar_say(Toolbar *toolbar, const char *text)
{
    g_autoptr(GString) line = g_string_new(NULL);
    g_string_printf(line, "%.3f s: ", (double)sim_bus_now(toolbar->world->bus) / FW_TICKS_PER_SECOND);
    fw_text_append_printable(line, text, strlen(text));
    send_message(toolbar, NO_CONTROL, COMMAND_STATUS_BAR, line->str);
    send_message(toolbar, LOG, COMMAND_ADD, g_string_append_c(line, '\n')->str);
}

static void press(Toolbar *toolbar, unsigned button)
{
    const SimWorld *world = toolbar->world;
    g_autofree char *text = g_strconcat("toolbar: ", buttons[button].deed, NULL);
    sim_bus_note(world->bus, text);
    toolbar_say(toolbar, text);
    if (button == RESET_BUS && world->host_count > 0)
        sim_node_reset_bus(sim_host_node(world->hosts[0]));
    else if (button == RESET_BUS)
        toolbar_say(toolbar, "there is no host to reset the bus");
    else
        for (unsigned i = 0; i < world->camera_count; i++)
            sim_camera_set_iris(world->cameras[i], button == OPEN_IRIS);
}

/* Takes one message a turn, so that the bus shows each press. */
static void poll_pipe(void *context)
{
    Toolbar *toolbar = context;
    GByteArray *received = toolbar->received;
    uint8_t bytes[PIPE_BUF];
    ssize_t count = received->len < 2 * MAX_PAYLOAD ? read(toolbar->in, bytes, sizeof bytes) : 0;
    if (count > 0)
        g_byte_array_append(received, bytes, (guint)count);
    if (received->len >= HEADER_SIZE) {
        uint32_t length = 0;
        memcpy((uint8_t *)&length + 1, received->data + 1, HEADER_SIZE - 1);
        length = GUINT32_FROM_BE(length);
        if (received->data[0] != MARK || length < ADDRESS_SIZE || length > ADDRESS_SIZE + MAX_PAYLOAD) {
            toolbar_say(toolbar,
                        "the control pipe holds something other than a message; the buttons are off");
            return;
        }
        if (received->len >= HEADER_SIZE + length) {
            const uint8_t *address = received->data + HEADER_SIZE;
            if (address[0] < G_N_ELEMENTS(buttons) && address[1] == COMMAND_SET)
                press(toolbar, address[0]);
            g_byte_array_remove_range(received, 0, HEADER_SIZE + length);
        }
    }
    sim_timer_start(&toolbar->timer, sim_bus_now(toolbar->world->bus) + POLL_TICKS);
}

/* Linux opens a pipe for both directions at once, whether or not Wireshark has opened its end yet. */
static bool open_pipe(const char *path, int *fd, GError **error)
{
    return !path || (*fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC)) >= 0 ||
           fw_fail_errno(error, path, "open");
}

Toolbar *toolbar_new(const SimWorld *world, const char *in_path, const char *out_path, GError **error)
{
    g_autoptr(Toolbar) toolbar = g_new(Toolbar, 1);
    *toolbar = (Toolbar){.world = world, .in = -1, .out = -1, .received = g_byte_array_new()};
    sim_timer_init(&toolbar->timer, world->bus, poll_pipe, toolbar);
    if (!open_pipe(in_path, &toolbar->in, error) || !open_pipe(out_path, &toolbar->out, error))
        return NULL;
    send_message(toolbar, LOG, COMMAND_SET, "");
    if (in_path)
        sim_timer_start(&toolbar->timer, sim_bus_now(world->bus) + POLL_TICKS);
    return g_steal_pointer(&toolbar);
}

void toolbar_free(Toolbar *toolbar)
{
    if (!toolbar)
        return;
    sim_timer_stop(&toolbar->timer);
    if (toolbar->in >= 0)
        close(toolbar->in);
    if (toolbar->out >= 0)
        close(toolbar->out);
    g_byte_array_unref(toolbar->received);
    g_free(toolbar);
}
