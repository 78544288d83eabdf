#include "tests/libisight/rig.h"

#include <string.h>

typedef struct {
    IsightBus *bus;
    GRand *random;
    unsigned sent, done;
} Monkey;

#define PICK(monkey, choices) (choices)[g_rand_int((monkey)->random) % G_N_ELEMENTS(choices)]

static void send_any(Monkey *monkey);

static void done(void *context, const IsightResponse *response)
{
    Monkey *monkey = context;
    monkey->done++;
    CHECK(response->status >= 0 && (response->status == ISIGHT_OK || !response->data));
    if (g_rand_boolean(monkey->random))
        send_any(monkey);
}

static void send_any(Monkey *monkey)
{
    static const uint8_t data[ISIGHT_MAX_LENGTH] = {0x80, 0, 0, 0, 0, 0, 0x10};
    static const uint32_t tcodes[] = {0, 0, 1, 4, 5, 9};
    static const uint32_t lengths[] = {0, 1, 4, 4, 4, 4, 8, 8, 16, 4096};
    static const uint16_t nodes[] = {0xffc0, 0xffc0, 0xffc1, 0xffc2, 0xffc9, 0xffff, 0};
    static const uint64_t offsets[] = {0x1000, 0x1006, ROM, ROM + 1, BANDWIDTH, VIDEO + 0x614, AUDIO, IRIS};
    IsightRequest request = {.size = sizeof request, .data = data};
    request.tcode = PICK(monkey, tcodes);
    request.length = PICK(monkey, lengths);
    request.node = PICK(monkey, nodes);
    request.offset = PICK(monkey, offsets);
    request.extended_tcode =
        request.tcode == ISIGHT_LOCK ? (uint16_t)g_rand_int_range(monkey->random, 1, 8) : 0;
    monkey->sent += isight_send(monkey->bus, &request, done, monkey) == ISIGHT_OK;
}

static IsightStatus serve(void *context, const IsightRequest *request, uint8_t *reply, size_t reply_length)
{
    memset(reply, 1, reply_length);
    if (g_rand_int(((Monkey *)context)->random) % 4 == 0)
        send_any(context);
    return (IsightStatus)(request->offset % 8 == 6 ? ISIGHT_TYPE_ERROR : ISIGHT_OK);
}

static void reset(void *context, const IsightState *state G_GNUC_UNUSED)
{
    send_any(context);
}

static IsightStatus act(Monkey *monkey)
{
    static const char *const actions[] = {"fault async drop times 3",
                                          "fault async duplicate every 2",
                                          "fault async length 8192",
                                          "fault async length 1 times 4",
                                          "fault async delay 120ms",
                                          "fault async lose-ack",
                                          "fault iso length 0",
                                          "fault async ack pending",
                                          "fault cycle-start drop for 1ms",
                                          "fault async busy times 20",
                                          "fault clear"};
    unsigned roll = g_rand_int(monkey->random) % 64;
    if (roll == 0)
        return isight_unplug(monkey->bus);
    if (roll < 3)
        return isight_plug(monkey->bus);
    if (roll < 6)
        return isight_reset(monkey->bus, (int)roll - 3);
    if (roll < 8)
        return isight_set_iris(monkey->bus, roll == 6);
    if (roll < 12)
        return isight_inject(monkey->bus, PICK(monkey, actions));
    send_any(monkey);
    return isight_advance(monkey->bus, roll % 2 ? g_rand_int(monkey->random) % ISIGHT_MS : 0);
}

TEST(whatever_happens_each_request_ends_once)
{
    for (uint32_t seed = 1; seed <= 30; seed++) {
        g_autoptr(Rig) rig = rig_new((IsightOptions){
            .profile_text = "[link]\nboot_ms=1",
            .scenario_text = "host pc\n0 pc stream audio unallocated\n+3ms reset\n+3ms pc claim"});
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        Monkey monkey = {.bus = rig->bus, .random = random};
        isight_set_callbacks(rig->bus,
                             &(IsightCallbacks){sizeof(IsightCallbacks), serve, reset, NULL, &monkey});
        for (int step = 0; step < 500; step++)
            CHECK_EQ(act(&monkey), ISIGHT_OK);
        isight_inject(rig->bus, "fault clear");
        isight_unplug(rig->bus);
        isight_advance(rig->bus, 2 * ISIGHT_SECOND);
        CHECK(monkey.sent > 100);
        CHECK_EQ(monkey.done, monkey.sent);
    }
}
