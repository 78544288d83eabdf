#include "replay/output/diff/witness.h"

#include "protocol/chunk.h"
#include "protocol/phy.h"
#include "replay/output/diff/steps.h"
#include "replay/output/diff/wording.h"

/* A frame is delivered late, so the enable that it follows need not be the latest. */
enum { ENABLES_KEPT = 64 };

typedef struct {
    uint64_t record;
    StreamKind kind;
    uint32_t camera; /* 0 if not known */
} Enable;

typedef struct {
    Step *step;                               /* the present run */
    uint64_t last_record;                     /* of the latest frame or samples that arrived */
    uint64_t damaged_chunks, left_out_frames; /* the stream's figures, as far as they are in a run */
} Follower;

struct Witness {
    Analysis *analysis;
    DetailSet details;
    GPtrArray *steps;
    bool overflow;
    Step *reset;           /* the latest */
    GHashTable *followers; /* by Stream.id */
    uint32_t identities[FW_PHY_BROADCAST + 1];
    bool iris_closed[FW_PHY_BROADCAST + 1];
    uint64_t wrong_crcs;
    Enable enables[ENABLES_KEPT];
    uint64_t enable_count;
};

static void step_free(void *data)
{
    Step *step = data;
    if (step->kind == STEP_RUN && step->run.content)
        g_checksum_free(step->run.content);
    g_free(step);
}

static Step *add_step(Witness *witness, StepKind kind, uint64_t record, int64_t time_ns)
{
    Step *step = g_new0(Step, 1);
    *step = (Step){.kind = kind, .record = record, .anchor = record, .time_ns = time_ns, .tries = 1};
    g_ptr_array_add(witness->steps, step);
    witness->overflow |= witness->steps->len > STORY_MAX_STEPS;
    return step;
}

static void note_enable(Witness *witness, uint64_t record, StreamKind kind, uint16_t camera)
{
    witness->enables[witness->enable_count++ % ENABLES_KEPT] =
        (Enable){record, kind, witness->identities[fw_phy_id(camera)]};
}

static void on_write(Witness *witness, const RecordEvent *event, uint32_t value)
{
    const FwPacket *packet = &event->decoded.packet;
    StreamKind kind;
    if (meaning_is_enable(&event->meaning, &kind) && (value & FW_ENABLE))
        note_enable(witness, event->number, kind, packet->destination);
    if (event->meaning.role != ROLE_IRIS_STATUS)
        return;
    /* Streams that come back with the iris are new runs, and not just longer ones. */
    bool *closed = &witness->iris_closed[fw_phy_id(packet->source)];
    if (*closed && value == FW_IRIS_OPEN) {
        note_enable(witness, event->number, STREAM_VIDEO, packet->source);
        note_enable(witness, event->number, STREAM_AUDIO, packet->source);
    }
    *closed = value == FW_IRIS_CLOSED;
}

static void on_packet(Witness *witness, const RecordEvent *event)
{
    const Decoded *decoded = &event->decoded;
    uint32_t value;
    if (fw_tcode_is_write(decoded->packet.tcode) && decoded_quadlet(decoded, &value))
        on_write(witness, event, value);
    else if (fw_tcode_is_response(decoded->packet.tcode) && event->meaning.role == ROLE_NONE &&
             !fw_ack_is_busy(decoded->record->ack) &&
             !analysis_totals(witness->analysis)->view.order_unreliable)
        add_step(witness, STEP_STRAY_RESPONSE, event->number, decoded->record->time_ns);
}

static void on_record(const RecordEvent *event, void *context)
{
    Witness *witness = context;
    const Decoded *decoded = &event->decoded;
    int64_t time_ns = decoded->record->time_ns;
    witness->wrong_crcs += decoded->header_crc.status == FW_CRC_BAD || decoded->data_crc.status == FW_CRC_BAD;
    if (decoded->type == TYPE_BUS_RESET) {
        witness->reset = add_step(witness, STEP_RESET, event->number, time_ns);
        witness->reset->reset.nodes = witness->reset->reset.links_off = 0;
        memset(witness->identities, 0, sizeof witness->identities);
        memset(witness->iris_closed, 0, sizeof witness->iris_closed);
    } else if (decoded->type == TYPE_GAP) {
        if (fw_gap_decode(decoded->record).reason != FW_GAP_FILTERED)
            add_step(witness, STEP_GAP, event->number, time_ns);
    } else if (!decoded->readable || decoded->header_crc.status == FW_CRC_BAD) {
        return;
    } else if (decoded->type == TYPE_SELF_ID) {
        if (witness->reset && !(decoded->phy & FW_SELF_ID_EXTENDED)) {
            witness->reset->reset.nodes++;
            witness->reset->reset.links_off += !(decoded->phy & FW_SELF_ID_LINK_ACTIVE);
        }
    } else if (decoded->type == TYPE_PHY_OTHER) {
        add_step(witness, STEP_PHY, event->number, time_ns)->phy = decoded->phy;
    } else if (decoded->record->kind == FW_KIND_PACKET) {
        on_packet(witness, event);
    }
}

static void on_transaction(const Transaction *transaction, void *context)
{
    Witness *witness = context;
    const Meaning *meaning = &transaction->meaning;
    if (!witness->reset || transaction->request > witness->reset->record)
        witness->identities[fw_phy_id(transaction->responder.id)] = transaction->responder.identity;
    /* Drivers read the clock as often as they like, and it never says the same. */
    if (fw_tcode_is_read(transaction->tcode) && transaction_succeeded(transaction) &&
        (meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_CYCLE_TIME) ||
         meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_BUS_TIME)))
        return;
    add_step(witness, STEP_TRANSACTION, transaction->request, transaction->request_ns)->transaction =
        *transaction;
}

/* The record of the last write before `record` that enabled the stream, or 0. */
static uint64_t enable_before(const Witness *witness, const Stream *stream, uint64_t record)
{
    for (uint64_t age = 1; age <= MIN(witness->enable_count, ENABLES_KEPT); age++) {
        const Enable *enable = &witness->enables[(witness->enable_count - age) % ENABLES_KEPT];
        if (enable->record < record && enable->kind == stream->kind &&
            (!enable->camera || !stream->camera || enable->camera == stream->camera))
            return enable->record;
    }
    return 0;
}

/* Brings a stream's run up to date for something that starts at `record`; 0 stands for no packet at all. */
static Follower *follow(Witness *witness, const Stream *stream, uint64_t record)
{
    Follower *follower = g_hash_table_lookup(witness->followers, GUINT_TO_POINTER(stream->id));
    if (!follower) {
        follower = g_new0(Follower, 1);
        g_hash_table_insert(witness->followers, GUINT_TO_POINTER(stream->id), follower);
        record = record ? record : stream->first_record;
    }
    uint64_t enable = enable_before(witness, stream, record);
    if (!follower->step || enable > follower->step->anchor) {
        follower->step = add_step(witness, STEP_RUN, record, 0);
        follower->step->anchor = enable;
        follower->step->run =
            (Run){.content = witness->details.has[DETAIL_CONTENT] ? g_checksum_new(G_CHECKSUM_SHA256) : NULL};
    }
    Run *run = &follower->step->run;
    run->kind = stream->kind;
    run->channel = stream->channel;
    run->mode = stream->mode;
    run->rate = stream->rate;
    run->camera = stream->camera;
    run->damaged_chunks += stream->damaged_chunks - follower->damaged_chunks;
    run->spoiled += stream->left_out_frames - follower->left_out_frames;
    follower->damaged_chunks = stream->damaged_chunks;
    follower->left_out_frames = stream->left_out_frames;
    return follower;
}

/* What a reset costs a stream depends on the instant that it comes at. */
static bool lost_to_reset(const Witness *witness, const Follower *follower)
{
    return witness->reset && witness->reset->record > MAX(follower->last_record, follower->step->anchor);
}

static void on_frame(const Frame *frame, void *context)
{
    Follower *follower = follow(context, frame->stream, frame->first_record);
    Run *run = &follower->step->run;
    run->length++;
    run->spoiled += frame->damaged && !lost_to_reset(context, follower);
    follower->last_record = MAX(follower->last_record, frame->last_record);
    if (run->content && frame->bytes)
        g_checksum_update(run->content, frame->bytes, fw_mode_frame_bytes(frame->stream->mode));
}

static void on_samples(const Samples *samples, void *context)
{
    Follower *follower = follow(context, samples->stream, samples->record);
    Run *run = &follower->step->run;
    run->length += samples->count;
    if (!samples->bytes) {
        run->spoiled += lost_to_reset(context, follower) ? 0 : samples->count;
        return;
    }
    follower->last_record = samples->record;
    if (run->content)
        g_checksum_update(run->content, samples->bytes, (gssize)samples->count * FW_SAMPLE_SIZE);
}

static void on_stream_end(const Stream *stream, void *context)
{
    Witness *witness = context;
    if (stream->packets > 0)
        follow(witness, stream, 0);
    g_hash_table_remove(witness->followers, GUINT_TO_POINTER(stream->id));
}

Witness *witness_new(DetailSet details)
{
    Witness *witness = g_new0(Witness, 1);
    witness->details = details;
    witness->steps = g_ptr_array_new_with_free_func(step_free);
    witness->followers = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    witness->analysis = analysis_new(&(AnalysisOptions){.keep_pictures = details.has[DETAIL_CONTENT]},
                                     &(AnalysisSink){.record = on_record,
                                                     .transaction = on_transaction,
                                                     .frame = on_frame,
                                                     .samples = on_samples,
                                                     .stream_end = on_stream_end,
                                                     .context = witness});
    return witness;
}

void witness_free(Witness *witness)
{
    if (!witness)
        return;
    analysis_free(witness->analysis);
    g_ptr_array_unref(witness->steps);
    g_hash_table_unref(witness->followers);
    g_free(witness);
}

Analysis *witness_analysis(Witness *witness)
{
    return witness->analysis;
}

const bool *witness_overflow(const Witness *witness)
{
    return &witness->overflow;
}

Story *witness_tell(Witness *witness, const char *name)
{
    Story *story = story_new(name, witness->details);
    steps_settle(witness->steps);
    wording_tell(witness->steps, analysis_totals(witness->analysis), witness->wrong_crcs, story);
    return story;
}
