#include "dissector/epan/taps.h"

typedef struct {
    void *listener;
    TakeDelivery *take;
    unsigned next;        /* delivery */
    uint32_t last_packet; /* that the listener got */
} Follower;

static int taps[3];
static Session *open_session;
static GHashTable *followers; /* by listener */

void taps_register(const Protocols *protocols)
{
    followers = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    taps[0] = export_register(protocols);
    taps[1] = statistics_register();
    taps[2] = conversations_register(protocols);
}

void taps_rewind(void *listener)
{
    Follower *follower = g_hash_table_lookup(followers, listener);
    if (follower)
        follower->next = 0;
}

void taps_set_session(Session *session)
{
    open_session = session;
    GHashTableIter iterator;
    void *listener;
    for (g_hash_table_iter_init(&iterator, followers); g_hash_table_iter_next(&iterator, &listener, NULL);)
        taps_rewind(listener);
}

void taps_queue(const Dissection *dissection)
{
    packet_info *pinfo = dissection->pinfo;
    Dissection *copy = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(taps); i++) {
        if (!have_tap_listener(taps[i]))
            continue;
        /* Listeners run after the dissector has returned. */
        if (!copy) {
            copy = wmem_memdup(pinfo->pool, dissection, sizeof *dissection);
            copy->decoded.record = wmem_memdup(pinfo->pool, dissection->decoded.record, sizeof(FwRecord));
        }
        tap_queue_packet(taps[i], pinfo, copy);
    }
}

static void catch_up(Follower *follower, uint32_t until)
{
    const Delivery *delivery;
    while ((delivery = deliveries_at(session_deliveries(open_session), follower->next)) &&
           session_packet(open_session, delivery->record) <= until) {
        follower->next++;
        follower->take(follower->listener, open_session, delivery);
    }
}

static void finish(void *follower)
{
    if (!open_session)
        return;
    session_end_pass(open_session);
    catch_up(follower, UINT32_MAX);
}

/* In one pass, tshark tells no dissector that the capture has ended. But it draws its listeners only then,
 * the newest first, so one that is added now can hand over the rest in time. The window draws at any time,
 * and has ended its first pass before it taps. */
static void finish_before_drawing(Follower *follower)
{
    if (!compat_is_tshark())
        return;
    GString *error =
        register_tap_listener("frame", follower, NULL, TL_REQUIRES_NOTHING, NULL, NULL, finish, NULL);
    if (error) {
        g_warning("the last frames and sound will be missing: %s", error->str);
        g_string_free(error, true);
    }
}

void taps_follow(void *listener, TakeDelivery *take, const packet_info *pinfo, uint32_t until)
{
    Follower *follower = g_hash_table_lookup(followers, listener);
    if (!follower) {
        follower = g_new0(Follower, 1);
        g_hash_table_insert(followers, listener, follower);
        finish_before_drawing(follower);
    }
    unsigned next = pinfo->num > follower->last_packet ? follower->next : 0;
    *follower = (Follower){listener, take, next, pinfo->num};
    catch_up(follower, until);
}
