#include "dissector/epan/session.h"

#include <wsutil/wmem/wmem.h>

/* Nearly every packet is a chunk, or says no more than its mode and its place in a frame. Such packets share
 * their facts. */
enum { SHARED_PER_MODE = FW_MAX_FRAME_PACKETS + 1, SHARED_AUDIO = (FW_MODE_COUNT + 1) * SHARED_PER_MODE };

struct Session {
    SessionOptions options;
    Analysis *analysis;  /* NULL before the first record, and once finished */
    GPtrArray *analyses; /* owns them all, since marks point to their findings */
    wmem_allocator_t *pool;
    GPtrArray *facts;     /* by packet; NULL where there is nothing to say */
    GArray *packets;      /* uint32_t, by record; 0 for one that is not shown */
    GPtrArray *end_marks; /* the links to the marks that finishing added */
    Facts *shared;        /* the last is at SHARED_AUDIO */
    Spool *frames;
    Deliveries *deliveries;
    uint64_t frame_ends[FW_CHANNELS];  /* the record that last completed a frame */
    int64_t frame_places[FW_CHANNELS]; /* and where that frame is kept */
    uint32_t last_packet;
    uint32_t leading_gaps; /* records lost while there was no analysis */
    uint32_t revisits;     /* since the last new packet, or the end of a pass */
    bool finishing;
};

Session *session_new(const SessionOptions *options)
{
    Session *session = g_new0(Session, 1);
    session->options = *options;
    session->shared = g_new0(Facts, SHARED_AUDIO + 1);
    session->analyses = g_ptr_array_new_with_free_func((GDestroyNotify)analysis_free);
    session->pool = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK_FAST);
    session->facts = g_ptr_array_new();
    session->packets = g_array_new(false, true, sizeof(uint32_t));
    session->end_marks = g_ptr_array_new();
    if (options->frame_space_bytes)
        session->frames = spool_new(options->frame_space_bytes,
                                    "the space for frames is used up; raise the preference iidc.frame_space");
    session->deliveries = deliveries_new(session->frames);
    /* Both kinds of number start at 1. */
    g_ptr_array_add(session->facts, NULL);
    g_array_set_size(session->packets, 1);
    return session;
}

void session_free(Session *session)
{
    g_ptr_array_unref(session->analyses);
    g_ptr_array_unref(session->facts);
    g_ptr_array_unref(session->end_marks);
    g_array_unref(session->packets);
    g_free(session->shared);
    deliveries_free(session->deliveries);
    g_clear_pointer(&session->frames, spool_free);
    wmem_destroy_allocator(session->pool);
    g_free(session);
}

static uint32_t last_record(const Session *session)
{
    return session->packets->len - 1;
}

uint32_t session_packet(const Session *session, uint64_t record)
{
    return record <= last_record(session) ? g_array_index(session->packets, uint32_t, record) : 0;
}

const Facts *session_facts(const Session *session, uint32_t packet)
{
    static const Facts nothing;
    const Facts *facts = packet < session->facts->len ? session->facts->pdata[packet] : NULL;
    return facts ? facts : &nothing;
}

const Deliveries *session_deliveries(const Session *session)
{
    return session->deliveries;
}

Spool *session_frames(const Session *session)
{
    return session->frames;
}

/* NULL if the meaning is a packet's own. */
static Facts *shared_facts(Session *session, const Meaning *meaning)
{
    if (meaning->role == ROLE_AUDIO)
        return &session->shared[SHARED_AUDIO];
    if (meaning->role != ROLE_VIDEO || meaning->video.completed || meaning->video.damaged ||
        meaning->video.index >= FW_MAX_FRAME_PACKETS)
        return NULL;
    ptrdiff_t mode = meaning->video.mode ? meaning->video.mode - fw_modes : FW_MODE_COUNT;
    return &session->shared[mode * SHARED_PER_MODE + meaning->video.index + 1];
}

/* The packet's own. NULL if the record is not among the packets. */
static Facts *facts_to_fill(Session *session, uint64_t record)
{
    uint32_t packet = session_packet(session, record);
    const Facts *facts = session_facts(session, packet);
    if (packet && (!session->facts->pdata[packet] || facts == shared_facts(session, &facts->meaning)))
        session->facts->pdata[packet] = wmem_memdup(session->pool, facts, sizeof *facts);
    return session->facts->pdata[packet];
}

static void on_record(const RecordEvent *event, void *context)
{
    Session *session = context;
    const Meaning *meaning = &event->meaning;
    uint32_t packet = session_packet(session, event->number);
    Facts *shared = shared_facts(session, meaning);
    if (shared && packet && !session->facts->pdata[packet]) {
        shared->meaning = *meaning;
        session->facts->pdata[packet] = shared;
        return;
    }
    Facts *facts = meaning->role == ROLE_NONE ? NULL : facts_to_fill(session, event->number);
    if (!facts)
        return;
    facts->meaning = *meaning;
    if (meaning->role == ROLE_VIDEO && meaning->video.completed) {
        session->frame_ends[event->decoded.packet.channel] = event->number;
        uint32_t size = fw_mode_frame_bytes(meaning->video.completed);
        facts->frame_place = event->frame_bytes ? spool_put(session->frames, event->frame_bytes, size) : -1;
        session->frame_places[event->decoded.packet.channel] = facts->frame_place;
    } else if (event->rom_roles) {
        facts->rom_roles = wmem_memdup(session->pool, event->rom_roles, FW_ROM_QUADLETS);
    }
}

static void on_transaction(const Transaction *transaction, void *context)
{
    Facts *facts = transaction->response ? facts_to_fill(context, transaction->request) : NULL;
    if (facts)
        facts->response = transaction->response;
}

/* A whole frame is in the spool since its last packet. */
static int64_t place_frame(Session *session, const Frame *frame)
{
    uint8_t channel = frame->stream->channel;
    if (!frame->damaged && session->frame_ends[channel] == frame->last_record)
        return session->frame_places[channel];
    return frame->bytes ? spool_put(session->frames, frame->bytes, fw_mode_frame_bytes(frame->stream->mode))
                        : -1;
}

static void on_frame(const Frame *frame, void *context)
{
    Session *session = context;
    deliveries_add_frame(session->deliveries, frame, place_frame(session, frame));
    /* A frame that looked whole at its last packet turns out damaged if more packets follow. */
    uint64_t end = session->frame_ends[frame->stream->channel];
    if (!frame->damaged || end <= frame->first_record || end > frame->last_record)
        return;
    Facts *facts = facts_to_fill(session, end);
    if (facts)
        facts->meaning.video.damaged = true;
}

static void on_samples(const Samples *samples, void *context)
{
    deliveries_add_samples(((Session *)context)->deliveries, samples);
}

static void on_stream_end(const Stream *stream, void *context)
{
    deliveries_end_stream(((Session *)context)->deliveries, stream);
}

static void add_mark(Session *session, uint64_t record, const Finding *finding, MarkKind kind)
{
    Facts *facts = facts_to_fill(session, record);
    if (!facts)
        return;
    Mark **link = &facts->marks;
    while (*link)
        link = &(*link)->next;
    *link = wmem_new(session->pool, Mark);
    **link = (Mark){finding, kind, NULL};
    if (session->finishing)
        g_ptr_array_add(session->end_marks, link);
}

static void on_finding(const Finding *finding, void *context)
{
    Session *session = context;
    bool first = finding->count == 1;
    add_mark(session, finding->last_record, finding, first ? MARK_FIRST : MARK_REPEAT);
    if (first && !session->finishing && finding->record != last_record(session))
        add_mark(session, last_record(session), finding, MARK_PROOF);
}

static void add_record(Session *session, uint32_t packet)
{
    g_array_append_val(session->packets, packet);
}

/* Before a capture shows itself to be FireWire, its packets cost no memory. */
static void add_gap(Session *session)
{
    if (!session->analysis) {
        session->leading_gaps++;
        return;
    }
    add_record(session, 0);
    analysis_skip(session->analysis);
}

static void advance_to(Session *session, uint32_t packet)
{
    /* The number of a packet that a read filter dropped comes again. */
    if (session_packet(session, last_record(session)) == packet) {
        g_array_index(session->packets, uint32_t, last_record(session)) = 0;
        session->facts->pdata[packet] = NULL;
    }
    for (; session->last_packet + 1 < packet; session->last_packet++)
        add_gap(session);
    session->last_packet = packet;
    session->revisits = 0;
}

/* A live capture can go on after a pass that looked like the last. What was concluded from its end is then
 * taken back, and the rest is analysed as a capture that starts in mid-stream. */
static void start_analysis(Session *session)
{
    for (unsigned i = 0; i < session->end_marks->len; i++)
        *(Mark **)session->end_marks->pdata[i] = NULL;
    g_ptr_array_set_size(session->end_marks, 0);

    AnalysisOptions options = {.keep_pictures = session->frames != NULL,
                               .mode = session->options.mode,
                               .camera_node = session->options.camera_node};
    AnalysisSink sink = {.record = on_record,
                         .transaction = on_transaction,
                         .frame = on_frame,
                         .samples = on_samples,
                         .stream_end = on_stream_end,
                         .finding = on_finding,
                         .context = session};
    session->analysis = analysis_new(&options, &sink);
    g_ptr_array_add(session->analyses, session->analysis);
    for (; session->leading_gaps > 0; session->leading_gaps--)
        add_record(session, 0);
    for (uint32_t record = 0; record < last_record(session); record++)
        analysis_skip(session->analysis);
}

void session_feed(Session *session, uint32_t packet, const FwRecord *record)
{
    advance_to(session, packet);
    if (!session->analysis)
        start_analysis(session);
    while (session->facts->len <= packet)
        g_ptr_array_add(session->facts, NULL);
    add_record(session, packet);
    analysis_feed(session->analysis, record);
}

void session_feed_unreadable(Session *session, uint32_t packet)
{
    advance_to(session, packet);
    add_gap(session);
}

void session_feed_foreign(Session *session, uint32_t packet)
{
    advance_to(session, packet);
}

void session_revisit(Session *session)
{
    session->revisits++;
}

void session_end_pass(Session *session)
{
    /* Applying a display filter during a live capture makes a pass too, over packets that were all seen. */
    bool only_filtered = session->revisits >= session->last_packet;
    session->revisits = 0;
    if (!session->analysis || only_filtered)
        return;
    session->finishing = true;
    analysis_finish(g_steal_pointer(&session->analysis));
    session->finishing = false;
}
