#include "tests/ohci/rig.h"

#include <string.h>

TEST(a_bad_program_kills_its_context_with_one_message)
{
    static const struct {
        uint32_t context, command, program[12];
        const char *message;
    } cases[] = {
        {0x180, 0xfffffff2, {0}, "AT request is dead: the descriptor at 0xfffffff0 is outside memory"},
        {0x180, PROGRAM, {0}, "has a Z of 0"},
        {0x1a0, PROGRAM | 9, {0}, "AT response is dead: the block at 0x00003000 has a Z of 9"},
        {0x180, PROGRAM | 2, {0x103c0010}, "does not begin with an immediate header"},
        {0x180, PROGRAM | 3, {0x123c0010}, "ends before its Z"},
        {0x180, PROGRAM | 2, {0x02000010}, "has no last descriptor"},
        {0x180, PROGRAM | 2, {0x12300010}, "does not have branch control 3"},
        {0x180, PROGRAM | 2, {0x123c0010, 0, 0, 0, 0x00030000}, "speed code 3"},
        {0x180,
         PROGRAM | 2,
         {0x123c0010, 0, 0, 0, 0x10, 0, 0, 0x00080000},
         "0 bytes of data, and its header says 8"},
        {0x180,
         PROGRAM | 3,
         {0x02000010, 0, 0, 0, 0x10, 0, 0, 0x00080000, 0x103c0008, 0xfffc},
         "the buffer of 8 bytes at 0x0000fffc is outside memory"},
        {0x1e0, PROGRAM | 1, {0x280c0010, BUFFER, 0, 0x14}, "above its reqCount"},
        {0x1e0, PROGRAM | 1, {0x280c0000, BUFFER, PROGRAM | 1, 0}, "resCount of 0"},
        {0x1c0, PROGRAM | 1, {0x280c0010, BUFFER + 1, 0, 0x10}, "not whole quadlets"},
        {0x400, PROGRAM | 1, {0x183c0010}, "IR 0 is dead: the block at 0x00003000 has a command that is not"},
        {0x400, PROGRAM | 1, {0x383c0010, 0xfffffff8}, "at 0xfffffff8 is outside memory"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Rig) rig = rig_up();
        rig_poke(rig, PROGRAM, cases[i].program, sizeof cases[i].program);
        SET(0x410, 0xf0000000);
        for (unsigned repeat = 0; repeat < 2; repeat++) {
            rig_start(rig, cases[i].context, cases[i].command, 0);
            rig_send_iso(rig, 0, 0, "data");
            CHECK_EQ(GET(cases[i].context) & 0x8c00, 0x8800);
        }
        CHECK(GET(0x080) & 0x01000000);
        CHECK_CONTAINS(rig->messages->str, cases[i].message);
        CHECK_STR(strchr(rig->messages->str, '\n'), "\n");
        CHECK_EQ(rig->heard, 0);
    }
}

TEST(a_response_in_the_request_context_is_a_tcode_error)
{
    g_autoptr(Rig) rig = rig_up();
    POKE(PROGRAM, 0x123c000c, 0, 0, 0, 0x20, 0xffc00000, 0, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    rig_run(rig);
    CHECK_EQ(GET(0x180), 0x800b);
    CHECK_CONTAINS(rig->messages->str, "no tcode 2 with 12 bytes");
}

TEST(a_program_that_loops_leaves_the_clock_running_and_ends_at_a_soft_reset)
{
    g_autoptr(Rig) rig = rig_up();
    POKE(PROGRAM, 0x123c0010, 0, PROGRAM | 2, 0, 0x00020000, 0xffc00000, 0, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    rig_run(rig);
    unsigned heard = rig->heard;
    CHECK(heard > 100);
    SET(0x050, 0x00010000);
    POKE(PROGRAM + 12, 0);
    rig_run(rig);
    CHECK_EQ(rig->heard, heard);
    CHECK_EQ(rig_peek(rig, PROGRAM + 12), 0);
}

static uint32_t pick(GRand *random, uint32_t below)
{
    return g_rand_int(random) % below;
}

/* Nearly right, so that programs get some way before they fail. */
static void scribble(Rig *rig, GRand *random)
{
    static const uint32_t controls[] = {0x123c0010, 0x123c000c, 0x02000010, 0x103c0008,
                                        0x280c0010, 0x283c0004, 0x383c0020, 0x28030008,
                                        0x00020000, 0x00020010, 0x000000e0};
    uint32_t control = controls[pick(random, G_N_ELEMENTS(controls))];
    uint32_t quadlets[] = {control, MEMORY_BYTES - 4 * pick(random, 64),
                           PROGRAM + 16 * pick(random, 8) + pick(random, 4), control & 0xffff};
    if (pick(random, 4) == 0)
        quadlets[pick(random, 4)] ^= pick(random, 2) ? g_rand_int(random) : 1U << pick(random, 32);
    rig_poke(rig, PROGRAM + 16 * pick(random, 10), quadlets, sizeof quadlets);
}

static void misbehave(Rig *rig, GRand *random)
{
    static const uint32_t contexts[] = {0x180, 0x1a0, 0x1c0, 0x1e0, 0x400, 0x4e0};
    uint32_t context = contexts[pick(random, G_N_ELEMENTS(contexts))];
    scribble(rig, random);
    switch (pick(random, 6)) {
    case 0:
        SET(4 * pick(random, 0x140), g_rand_int(random));
        GET(pick(random, 0x1100));
        break;
    case 1:
        SET(context + 4 * pick(random, 2), 0x1000U << 3 * pick(random, 2));
        break;
    case 2:
        rig_send_iso(rig, 0, (uint8_t)pick(random, 2), "thirty-one bytes of stream data");
        break;
    case 3:
        SET(0x100, 0x80000000);
        sim_node_send(rig->peer,
                      &(SimSend){.packet = {.tcode = (uint8_t)(2 * pick(random, 4)), .destination = 0xffc1}});
        break;
    default:
        SET(context + 16, 0xf0000000);
        rig_start(rig, context, PROGRAM + 16 * pick(random, 8) + 1 + pick(random, 3), pick(random, 4) << 30);
    }
}

TEST(after_random_registers_and_descriptors_a_soft_reset_gives_a_quiet_controller)
{
    unsigned heard = 0, stored = 0;
    for (guint32 seed = 0; seed < 100; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Rig) rig = rig_up();
        for (unsigned step = 0; step < 500; step++)
            misbehave(rig, random);
        heard += rig->heard;
        stored += memchr(rig->memory + MEMORY_BYTES - 256, 'y', 256) != NULL;
        SET(0x050, 0x00010000);
        rig_run(rig);
        CHECK(!rig->line && !ohci_is_receiving(rig->ohci) && !ohci_is_transacting(rig->ohci));
        CHECK_EQ(sim_bus_next_event(rig->bus), SIM_NEVER);
    }
    CHECK(heard > 0 && stored > 0);
}
