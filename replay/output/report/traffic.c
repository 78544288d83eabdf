#include "replay/output/report/traffic.h"

#include "protocol/clock.h"
#include "replay/analysis/describe.h"
#include "replay/output/report/bins.h"
#include "replay/output/report/shelf.h"

/* A lane is an isochronous channel or one of these. The page's data.js has the same numbers. */
enum { LANE_CYCLES = FW_CHANNELS, LANE_TRANSACTIONS, LANE_BUS, LANE_REMARKS, LANE_COUNT };

enum {
    STRETCH_NS = 100 * FW_NS_PER_MS,
    STRETCH_BYTES = 16000,
    /* A finding can come seconds after its record, so stretches wait before their rank is final. */
    WAITING_STRETCHES = 64,
    RUN_TOLERANCE_NS = 30000,
    MAX_WORDS = 300,
};

typedef enum { RANK_PLAIN, RANK_CONTROL, RANK_FINDING, RANK_COUNT } Rank;
static const size_t rank_bytes[RANK_COUNT] = {1600000, 900000, 900000};
static const char *const rank_names[RANK_COUNT] = {"plain", "control", "finding"};

/* Packets of one length, a fixed number of cycles apart. */
typedef struct {
    uint64_t first_ns, count, cycles_apart;
    uint32_t length;
    uint64_t place; /* of the first in its frame, from 1; 0 if it has none */
} Run;

typedef struct {
    uint64_t from_ns, to_ns, first_record, last_record;
    bool has_cycle;
    uint64_t cycle, cycle_end_ns; /* one cycle of the bus's timer, from which the page counts the others */
    Rank rank;
    GString *runs, *records;
} Stretch;

typedef struct {
    Bins packets;
    Run run;
    bool has_video, has_audio;
} Lane;

struct Traffic {
    Lane lanes[LANE_COUNT];
    Stretch waiting[WAITING_STRETCHES];
    uint64_t begun;
    Rank next_record_rank, next_stretch_rank;
    Shelf *shelves[RANK_COUNT];
};

Traffic *traffic_new(void)
{
    Traffic *traffic = g_new0(Traffic, 1);
    for (size_t i = 0; i < WAITING_STRETCHES; i++)
        traffic->waiting[i] = (Stretch){.runs = g_string_new(NULL), .records = g_string_new(NULL)};
    for (Rank rank = 0; rank < RANK_COUNT; rank++)
        traffic->shelves[rank] = shelf_new(rank_bytes[rank]);
    return traffic;
}

void traffic_free(Traffic *traffic)
{
    for (size_t i = 0; i < WAITING_STRETCHES; i++) {
        g_string_free(traffic->waiting[i].runs, true);
        g_string_free(traffic->waiting[i].records, true);
    }
    for (Rank rank = 0; rank < RANK_COUNT; rank++)
        shelf_free(traffic->shelves[rank]);
    g_free(traffic);
}

static Stretch *stretch_at(Traffic *traffic, uint64_t index)
{
    return &traffic->waiting[index % WAITING_STRETCHES];
}

static uint64_t oldest_waiting(const Traffic *traffic)
{
    return traffic->begun - MIN(traffic->begun, WAITING_STRETCHES);
}

static void end_run(Stretch *stretch, unsigned lane, Run *run)
{
    if (run->count == 0)
        return;
    g_string_append_printf(stretch->runs,
                           "%s[%u,%" G_GUINT64_FORMAT ",%" G_GUINT64_FORMAT ",%" G_GUINT64_FORMAT
                           ",%u,%" G_GUINT64_FORMAT "]",
                           stretch->runs->len ? "," : "", lane, run->first_ns - stretch->from_ns, run->count,
                           run->cycles_apart, run->length, run->place);
    run->count = 0;
}

static bool extend_run(Run *run, const Run *packet)
{
    if (run->count == 0 || packet->length != run->length || packet->first_ns < run->first_ns ||
        packet->place != (run->place ? run->place + run->count : 0))
        return false;
    int64_t since = (int64_t)(packet->first_ns - run->first_ns);
    int64_t apart =
        run->count > 1 ? (int64_t)run->cycles_apart : (since + FW_NS_PER_CYCLE / 2) / FW_NS_PER_CYCLE;
    if (apart == 0 || ABS(since - (int64_t)run->count * apart * FW_NS_PER_CYCLE) > RUN_TOLERANCE_NS)
        return false;
    run->cycles_apart = (uint64_t)apart;
    run->count++;
    return true;
}

static void end_runs(Traffic *traffic)
{
    for (unsigned lane = 0; lane < LANE_COUNT; lane++)
        end_run(stretch_at(traffic, traffic->begun - 1), lane, &traffic->lanes[lane].run);
}

static void shelve(Traffic *traffic, const Stretch *stretch)
{
    GString *row = shelf_offer(traffic->shelves[stretch->rank]);
    if (!row)
        return;
    json_number(row, NULL, stretch->from_ns);
    json_number(row, NULL, stretch->to_ns);
    g_string_append_printf(row, ",[%s],[%s]", stretch->runs->str, stretch->records->str);
    if (stretch->has_cycle) {
        json_number(row, NULL, stretch->cycle);
        json_number(row, NULL, stretch->cycle_end_ns - stretch->from_ns);
    }
    shelf_put(traffic->shelves[stretch->rank]);
}

static Stretch *stretch_for(Traffic *traffic, uint64_t record, uint64_t ns)
{
    if (traffic->begun > 0) {
        Stretch *last = stretch_at(traffic, traffic->begun - 1);
        last->to_ns = MAX(last->to_ns, ns);
        if (ns >= last->from_ns && ns - last->from_ns < STRETCH_NS &&
            last->runs->len + last->records->len < STRETCH_BYTES)
            return last;
        end_runs(traffic);
    }
    Stretch *stretch = stretch_at(traffic, traffic->begun);
    if (traffic->begun++ >= WAITING_STRETCHES)
        shelve(traffic, stretch);
    *stretch = (Stretch){.from_ns = ns,
                         .to_ns = ns,
                         .first_record = record,
                         .rank = traffic->next_stretch_rank,
                         .runs = g_string_truncate(stretch->runs, 0),
                         .records = g_string_truncate(stretch->records, 0)};
    traffic->next_stretch_rank = RANK_PLAIN;
    return stretch;
}

void record_words_json(const RecordEvent *event, GString *json)
{
    g_autoptr(GString) words = g_string_new(NULL);
    describe_record(&event->decoded, &event->meaning, words);
    if (words->len > MAX_WORDS)
        g_string_append(g_string_truncate(words, MAX_WORDS), " [cut]");
    json_string(json, NULL, words->str);
}

static void list_record(Stretch *stretch, const RecordEvent *event, unsigned lane, uint64_t ns)
{
    GString *row = stretch->records;
    json_open(row, NULL, '[');
    json_number(row, NULL, lane);
    json_number(row, NULL, ns - stretch->from_ns);
    json_number(row, NULL, event->number);
    record_words_json(event, row);
    if (lane == LANE_TRANSACTIONS) {
        json_number(row, NULL, event->decoded.packet.source);
        json_number(row, NULL, event->decoded.packet.destination);
    }
    json_close(row, ']');
}

static unsigned lane_of(const Decoded *decoded)
{
    if (decoded->type == TYPE_BUS_RESET || decoded->type == TYPE_NOTE || decoded->type == TYPE_GAP ||
        decoded->type == TYPE_SOURCE)
        return LANE_REMARKS;
    if (!decoded->readable || decoded->record->kind != FW_KIND_PACKET ||
        decoded->header_crc.status == FW_CRC_BAD)
        return LANE_BUS;
    if (decoded->type == TYPE_ISO)
        return decoded->packet.channel;
    return decoded->type == TYPE_CYCLE_START ? LANE_CYCLES : LANE_TRANSACTIONS;
}

static void note_cycle(Stretch *stretch, const FwRecord *record, uint64_t ns)
{
    if (stretch->has_cycle || !(record->flags & FW_FLAG_CYCLE_TIME) ||
        (record->flags & FW_FLAG_TIME_APPROXIMATE))
        return;
    FwTicks ticks = fw_cycle_time_ticks(record->cycle_time);
    stretch->has_cycle = true;
    stretch->cycle = (uint64_t)(ticks / FW_TICKS_PER_CYCLE);
    stretch->cycle_end_ns = ns + (uint64_t)fw_ticks_to_ns(FW_TICKS_PER_CYCLE - ticks % FW_TICKS_PER_CYCLE);
}

static void add_to_run(Lane *lane, unsigned number, Stretch *stretch, const RecordEvent *event, uint64_t ns)
{
    bool video = event->meaning.role == ROLE_VIDEO;
    lane->has_video |= video;
    lane->has_audio |= event->meaning.role == ROLE_AUDIO;
    Run packet = {.first_ns = ns,
                  .count = 1,
                  .length = number == LANE_CYCLES ? 0 : event->decoded.packet.data_length,
                  .place = video ? (uint64_t)((int64_t)event->meaning.video.index + 1) : 0};
    if (!extend_run(&lane->run, &packet)) {
        end_run(stretch, number, &lane->run);
        lane->run = packet;
    }
}

void traffic_record(Traffic *traffic, const RecordEvent *event, uint64_t ns)
{
    Stretch *stretch = stretch_for(traffic, event->number, ns);
    stretch->last_record = event->number;
    note_cycle(stretch, event->decoded.record, ns);
    unsigned lane = lane_of(&event->decoded);
    bins_count(&traffic->lanes[lane].packets, ns);
    if (lane <= LANE_CYCLES)
        add_to_run(&traffic->lanes[lane], lane, stretch, event, ns);
    Rank rank = MAX(traffic->next_record_rank, lane > LANE_CYCLES ? RANK_CONTROL : RANK_PLAIN);
    traffic->next_record_rank = RANK_PLAIN;
    if (rank > RANK_PLAIN)
        list_record(stretch, event, lane, ns);
    stretch->rank = MAX(stretch->rank, rank);
}

static void raise_rank(Rank *rank, Rank least)
{
    *rank = MAX(*rank, least);
}

void traffic_finding(Traffic *traffic, const Finding *finding)
{
    /* Thousands of repeats must not crowd out another finding's first time. */
    Rank rank = finding->count == 1 ? RANK_FINDING : RANK_CONTROL;
    uint64_t oldest = oldest_waiting(traffic);
    if (traffic->begun == 0 || finding->last_record > stretch_at(traffic, traffic->begun - 1)->last_record)
        raise_rank(&traffic->next_record_rank, rank);
    for (uint64_t i = traffic->begun; i-- > oldest;) {
        if (stretch_at(traffic, i)->first_record > finding->last_record)
            continue;
        raise_rank(&stretch_at(traffic, i)->rank, rank);
        if (i > oldest)
            raise_rank(&stretch_at(traffic, i - 1)->rank, rank);
        raise_rank(i + 1 < traffic->begun ? &stretch_at(traffic, i + 1)->rank : &traffic->next_stretch_rank,
                   rank);
        return;
    }
}

void traffic_json(Traffic *traffic, GString *json)
{
    if (traffic->begun > 0)
        end_runs(traffic);
    for (uint64_t i = oldest_waiting(traffic); i < traffic->begun; i++)
        shelve(traffic, stretch_at(traffic, i));

    json_open(json, "lanes", '[');
    for (const Lane *lane = traffic->lanes; lane < traffic->lanes + LANE_COUNT; lane++) {
        json_open(json, NULL, '{');
        json_bool(json, "video", lane->has_video);
        json_bool(json, "audio", lane->has_audio);
        bins_json(&lane->packets, "packets", json);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_open(json, "stretches", '{');
    for (Rank rank = 0; rank < RANK_COUNT; rank++)
        shelf_json(traffic->shelves[rank], rank_names[rank], json);
    json_close(json, '}');
}
