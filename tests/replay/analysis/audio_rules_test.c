#include "tests/replay/analysis/bench.h"

enum { COUNT, SIGNATURE, TOTAL, RESERVED };

TEST(a_packet_on_the_audio_channel_needs_the_signature)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *chunk = sent_chunk(b, 10);
    chunk->words[SIGNATURE] = 0x74686773;
    FINDS(b, "audio.signature camera", chunk);
    chunk->snap = 14;
    FINDS_NOTHING(b);
}

TEST(a_stream_that_never_has_the_signature_is_one_finding)
{
    g_autoptr(Bench) b = bench_streaming();
    for (unsigned i = 0; i < b->audio.items->len; i++)
        sent_chunk(b, i)->words[SIGNATURE] = 0;
    CHECK_EQ(FINDS(b, "audio.signature camera", sent_chunk(b, 0)), b->audio.items->len);
}

TEST(a_chunks_tag_sy_and_reserved_quadlet_are_free)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *chunk = sent_chunk(b, 10);
    chunk->words[RESERVED] = 0xdeadbeef;
    chunk->packet.tag = 1;
    chunk->packet.sy = 1;
    FINDS_NOTHING(b);
}

TEST(a_count_that_disagrees_with_the_length_is_one_finding)
{
    static const uint32_t counts[] = {239, 241, 0, 0x400000f0, 0xffffffff};
    g_autoptr(Bench) b = bench_streaming();
    Item *chunk = sent_chunk(b, 10);
    for (size_t i = 0; i < G_N_ELEMENTS(counts); i++) {
        chunk->words[COUNT] = counts[i];
        FINDS(b, "audio.length camera", chunk);
        CHECK_EQ(b->sound->len, b->audio.sent * 4);
    }
}

TEST(a_chunk_holds_at_most_475_samples)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS + 4);
    b->chunk_samples = 475;
    start_audio(b, 1);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
    unsigned next = b->audio.items->len;
    b->chunk_samples = 476;
    pass(b, 100 * MS);
    CHECK_EQ(FINDS(b, "audio.too-large camera", sent_chunk(b, next)), b->audio.items->len - next);
}

TEST(a_total_that_skips_is_a_gap_unless_the_trace_has_one)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *lost = sent_chunk(b, 10);
    lost->omitted = true;
    CHECK_EQ(FINDS(b, "audio.gap camera", sent_chunk(b, 11)), 1);
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
    b->source = NULL;
    lost->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_total_that_goes_back_is_a_gap)
{
    g_autoptr(Bench) b = bench_streaming();
    for (unsigned i = 10; i < b->audio.items->len; i++)
        sent_chunk(b, i)->words[TOTAL] -= 1;
    CHECK_EQ(FINDS(b, "audio.gap camera", sent_chunk(b, 10)), 1);
}

TEST(the_total_may_start_anywhere_and_wrap)
{
    g_autoptr(Bench) b = bench_streaming();
    for (unsigned i = 0; i < b->audio.items->len; i++)
        sent_chunk(b, i)->words[TOTAL] -= 1000;
    FINDS_NOTHING(b);
    CHECK_EQ(b->sound->len, b->audio.sent * 4);
}

TEST(after_a_new_enable_the_total_may_restart_or_run_on)
{
    for (uint32_t start = 0; start <= 20000; start += 20000) {
        g_autoptr(Bench) b = bench_streaming();
        stop_streams(b);
        unsigned next = b->audio.items->len;
        start_audio(b, 1);
        pass(b, 100 * MS);
        for (; next < b->audio.items->len; next++)
            sent_chunk(b, next)->words[TOTAL] += start;
        FINDS_NOTHING(b);
    }
}

/* Stops the streams, and sends sound again. Returns the index of its first chunk, whose total is 0. */
static unsigned record_again(Bench *b)
{
    stop_streams(b);
    unsigned first = b->audio.items->len;
    start_audio(b, 1);
    pass(b, 400 * MS);
    return first;
}

TEST(a_loss_in_one_recording_excuses_nothing_in_the_next)
{
    g_autoptr(Bench) b = bench_streaming();
    for (unsigned i = 10; i < 14; i++)
        sent_chunk(b, i)->omitted = true;
    sent_chunk(b, 14)->after_gap = true;
    unsigned first = record_again(b);
    FINDS_NOTHING(b);
    sent_chunk(b, first + 10)->omitted = true;
    FINDS(b, "audio.gap camera", sent_chunk(b, first + 11));
    sent_chunk(b, first + 10)->omitted = false;
    sent_chunk(b, first + 20)->words[TOTAL] = 11 * 240;
    FINDS(b, "audio.gap camera", sent_chunk(b, first + 20));
}

TEST(a_loss_excuses_nothing_once_the_total_has_gone_back)
{
    g_autoptr(Bench) b = bench_streaming();
    for (unsigned i = 10; i < 14; i++)
        sent_chunk(b, i)->omitted = true;
    sent_chunk(b, 14)->after_gap = true;
    for (unsigned i = 20; i < b->audio.items->len; i++)
        sent_chunk(b, i)->words[TOTAL] -= 19 * 240;
    sent_chunk(b, 29)->omitted = true;
    CHECK_EQ(FINDS(b, "audio.gap camera", sent_chunk(b, 20)), 2);
}

TEST(one_total_that_is_too_high_excuses_no_later_loss)
{
    g_autoptr(Bench) b = bench_streaming();
    sent_chunk(b, 10)->words[TOTAL] += 10 * 240;
    sent_chunk(b, 15)->omitted = true;
    CHECK_EQ(FINDS(b, "audio.gap camera", sent_chunk(b, 10)), 2);
}

TEST(a_loss_as_long_as_the_last_recording_is_a_gap)
{
    g_autoptr(Bench) b = bench_streaming();
    unsigned first = record_again(b);
    for (unsigned i = 1; i <= first; i++)
        sent_chunk(b, first + i)->omitted = true;
    FINDS(b, "audio.gap camera", sent_chunk(b, 2 * first + 1));
    CHECK_EQ(b->sound->len, b->audio.items->len * 240 * 4);
}

TEST(a_chunk_lost_to_a_reset_is_nobodys_fault)
{
    g_autoptr(Bench) b = bench_streaming();
    unsigned next = b->audio.items->len;
    reset_bus(b, "chh");
    pass(b, 100 * MS);
    sent_chunk(b, next)->omitted = true;
    FINDS_NOTHING(b);
}

TEST(a_gain_is_from_1_to_43)
{
    static const uint32_t gains[] = {1, 43, 0, 44, 0x1f000000};
    g_autoptr(Bench) b = bench_claimed();
    Item *write = camera_write(b, AUDIO + 0x500, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(gains); i++) {
        write->packet.quadlet = gains[i];
        write->response->packet.rcode = i < 2 ? FW_RCODE_COMPLETE : FW_RCODE_TYPE_ERROR;
        if (i < 2)
            FINDS_NOTHING(b);
        else
            FINDS(b, "audio.gain-range host", write);
    }
}

TEST(the_gain_range_that_the_camera_reports_counts)
{
    g_autoptr(Bench) b = bench_claimed();
    camera_read(b, AUDIO + 0x210, 10);
    camera_read(b, AUDIO + 0x214, 60);
    camera_write(b, AUDIO + 0x500, 60);
    FINDS_NOTHING(b);
    Item *write = camera_write(b, AUDIO + 0x500, 9);
    FINDS(b, "audio.gain-range host", write);
}

TEST(sound_while_muted_is_the_cameras_fault)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *mute = camera_write(b, AUDIO + 0x504, 0x01000000);
    Item *last = linger(b, 500 * MS);
    FINDS_BETWEEN(b, "audio.not-muted camera", mute->response, last);
    mute->response->packet.rcode = FW_RCODE_DATA_ERROR;
    FINDS_NOTHING(b);
    mute->response->packet.rcode = FW_RCODE_COMPLETE;
    sent_chunk(b, (unsigned)b->audio.items->len - 99)->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(sound_from_before_the_mute_and_a_faint_hiss_after_it_are_not_audible_sound)
{
    g_autoptr(Bench) b = bench_streaming();
    camera_write(b, AUDIO + 0x504, 1);
    pass(b, 5 * MS);
    b->loudness = 0xff; /* samples of -1 */
    pass(b, 500 * MS);
    camera_write(b, AUDIO + 0x504, 0);
    b->loudness = 0x21;
    pass(b, 500 * MS);
    FINDS_NOTHING(b);
}
