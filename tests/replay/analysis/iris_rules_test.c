#include "tests/replay/analysis/bench.h"

TEST(the_address_register_takes_one_block_of_8_bytes)
{
    static const struct {
        uint8_t tcode;
        uint16_t length, offset;
    } cases[] = {{0, 0, 0}, {0, 0, 4}, {1, 4, 0}, {1, 12, 0}, {1, 8, 4}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Bench) b = bench_probed("chh");
        b->rcode = FW_RCODE_TYPE_ERROR;
        Item *write = write_iris_address(b, b->host);
        linger(b, 200 * MS);
        FINDS_NOTHING(b);
        write->packet.tcode = cases[i].tcode;
        write->packet.data_length = cases[i].length;
        write->packet.offset += cases[i].offset;
        FINDS(b, "iris.bad-write host", write);
    }
}

TEST(a_claim_cut_by_a_snap_length_proves_nothing)
{
    g_autoptr(Bench) b = bench_probed("chh");
    claim_camera(b)->snap = 21;
    camera_write(b, VIDEO + 0x600, 0x80000000);
    linger(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(the_address_register_may_not_be_read)
{
    g_autoptr(Bench) b = bench_claimed();
    b->rcode = FW_RCODE_TYPE_ERROR;
    Item *read = camera_read(b, IRIS, 0);
    FINDS(b, "iris.read host", read);
    read->packet.offset = IRIS + 8;
    FINDS_NOTHING(b);
}

TEST(a_claim_at_once_after_the_traces_first_reset_may_be_the_owners)
{
    g_autoptr(Bench) b = bench_new();
    pass(b, 50 * SECOND);
    reset_bus(b, "chh");
    Item *claim = claim_camera(b);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
    b->first = claim;
    FINDS_NOTHING(b);
}

TEST(a_host_that_was_not_the_owner_waits_after_a_reset)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *reset = reset_bus(b, "chh");
    b->host = b->irm;
    pass(b, 900 * MS);
    Item *claim = claim_camera(b);
    FINDS(b, "iris.too-early host", claim);
    linger(b, 2 * SECOND);
    FINDS(b, "iris.too-early host", claim);
    reset->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_newcomer_waits_1_s_more)
{
    for (int wait_ms = 1990; wait_ms <= 2010; wait_ms += 20) {
        g_autoptr(Bench) b = bench_probed("chh");
        reset_bus(b, "chh");
        pass(b, wait_ms * MS);
        Item *claim = claim_camera(b);
        if (wait_ms < 2000) {
            FINDS(b, "iris.too-early host", claim);
            b->flags_set = FW_FLAG_TIME_APPROXIMATE;
        }
        FINDS_NOTHING(b);
    }
}

TEST(the_owner_claims_again_at_once_whatever_its_new_id_and_however_many_resets)
{
    g_autoptr(Bench) b = bench_claimed();
    reset_bus(b, "chh");
    claim_camera(b);
    reset_bus(b, "chh");
    reset_bus(b, "dchh");
    claim_camera(b);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}

TEST(the_owner_has_1_s_to_claim_again)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *reset = reset_bus(b, "chh");
    Item *early = linger(b, 990 * MS);
    FINDS_NOTHING(b);
    Item *last = linger(b, 20 * MS);
    FINDS_BETWEEN(b, "iris.not-rewritten host", reset, last);
    early->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(an_unplugged_camera_cannot_be_claimed_again)
{
    g_autoptr(Bench) b = bench_streaming();
    b->video.on = b->audio.on = false;
    reset_bus(b, "hh");
    pass(b, 2 * SECOND);
    put_response(b, put_request(b, FW_TCODE_READ_QUADLET, b->irm, CSR + 0x220), 4915);
    FINDS_NOTHING(b);
}

TEST(the_address_names_its_writer)
{
    g_autoptr(Bench) b = bench_probed("chh");
    Item *claim = write_iris_address(b, b->irm);
    b->host = b->irm;
    report_iris(b, true);
    linger(b, 200 * MS);
    FINDS(b, "iris.wrong-node host", claim);
}

TEST(a_status_follows_a_claim_within_100_ms)
{
    g_autoptr(Bench) b = bench_probed("chh");
    Item *claim = write_iris_address(b, b->host);
    pass(b, 99 * MS);
    Item *report = report_iris(b, true);
    linger(b, 2 * MS);
    FINDS_NOTHING(b);
    report->omitted = true;
    FINDS_BETWEEN(b, "iris.no-status camera", claim, claim->response);
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
    b->source = NULL;
    report->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_status_may_overtake_the_claims_response)
{
    g_autoptr(Bench) b = bench_probed("chh");
    Item *claim = claim_camera(b);
    claim->response->omitted = true;
    put_response(b, claim, 0);
    linger(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(no_status_is_due_after_a_reset)
{
    g_autoptr(Bench) b = bench_probed("chh");
    write_iris_address(b, b->host);
    reset_bus(b, "chh");
    linger(b, 500 * MS);
    FINDS_NOTHING(b);
}

TEST(a_second_host_may_read_but_not_write)
{
    g_autoptr(Bench) b = bench_streaming();
    b->host = b->irm;
    read_rom(b, fw_isight_rom, FW_ISIGHT_ROM_QUADLETS);
    camera_read(b, VIDEO + 0x604, 0x20000000);
    camera_read(b, AUDIO + 0x504, 0);
    FINDS_NOTHING(b);
    b->rcode = FW_RCODE_CONFLICT_ERROR;
    Item *write = camera_write(b, AUDIO + 0x504, 1);
    b->rcode = FW_RCODE_CONFLICT_ERROR;
    camera_write(b, VIDEO + 0x604, 0x60000000);
    pass(b, 500 * MS);
    CHECK_EQ(FINDS(b, "iris.foreign-write host", write), 2);
}

TEST(after_a_reset_any_host_may_write)
{
    g_autoptr(Bench) b = bench_claimed();
    reset_bus(b, "chh");
    b->host = b->irm;
    camera_write(b, AUDIO + 0x504, 1);
    FINDS_NOTHING(b);
}

TEST(ownership_is_not_known_across_a_gap)
{
    g_autoptr(Bench) b = bench_claimed();
    b->host = b->irm;
    camera_write(b, AUDIO + 0x504, 1)->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(an_enable_refused_while_the_iris_is_closed_is_the_hosts_fault)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    Item *report = close_iris(b);
    camera_write(b, VIDEO + 0x614, 0);
    camera_write(b, VIDEO + 0x60c, 0x02000000);
    pass(b, 500 * MS);
    b->rcode = FW_RCODE_TYPE_ERROR;
    Item *enable = camera_write(b, VIDEO + 0x614, ON);
    FINDS(b, "iris.enable-while-closed host", enable);
    report->omitted = true;
    FINDS_NOTHING(b);
}

TEST(a_stream_with_the_iris_closed_is_the_cameras_fault)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *report = report_iris(b, false);
    Item *next = linger(b, 0);
    Item *last = linger(b, 200 * MS);
    FINDS_BETWEEN(b, "iris.stream-while-closed camera", report, last);
    next->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_stream_may_not_resume_by_itself_when_the_iris_opens)
{
    g_autoptr(Bench) b = bench_streaming();
    close_iris(b);
    pass(b, 500 * MS);
    Item *report = report_iris(b, true);
    Item *enable = camera_write(b, VIDEO + 0x614, ON);
    send_video(b, "1", FW_RATE_30, 0);
    Item *last = linger(b, 200 * MS);
    FINDS_NOTHING(b);
    enable->omitted = enable->response->omitted = true;
    FINDS_BETWEEN(b, "iris.stream-while-closed camera", report, last);
}

TEST(the_iris_may_open_unreported_after_a_reset)
{
    g_autoptr(Bench) b = bench_probed("ch");
    claim_camera(b);
    close_iris(b);
    reset_bus(b, "ch");
    pass(b, 500 * MS);
    start_video(b, "1", FW_RATE_30, 0);
    pass(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(any_access_to_the_factory_unit_is_a_warning)
{
    static const uint32_t offsets[] = {0x39000, 0x39200, 0x39400, 0x40000};
    g_autoptr(Bench) b = bench_claimed();
    b->rcode = FW_RCODE_ADDRESS_ERROR;
    Item *read = camera_read(b, CSR + 0x38ffc, 0);
    FINDS_NOTHING(b);
    for (size_t i = 0; i < G_N_ELEMENTS(offsets); i++) {
        read->packet.offset = CSR + offsets[i];
        FINDS(b, "factory.access host", read);
    }
}
