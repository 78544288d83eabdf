/* Channels and bandwidth for clients. The kernel does not read the resource manager's registers: it guesses
 * that all is free (or all taken), and learns better from the compare-swap that fails. */
#include "harness/cdev/internal.h"

#include "protocol/resources.h"

enum { MAX_TRIES = 5, CHANNELS_A_REGISTER = 32, MAX_RESOURCES = 1024 };
/* The first second after a reset is for those who had something before it. */
#define RENEWAL_TICKS MILLISECONDS(1000)
#define POLL_TICKS MILLISECONDS(334)

typedef enum { TAKE, RENEW, GIVE_BACK, TAKE_ONCE, GIVE_BACK_ONCE } Goal;

typedef struct {
    Handle handle; /* with no client once the file is closed */
    Peer *peer;
    Goal goal;
    uint64_t channels, closure;
    int bandwidth, generation;
    SimTimer timer;
    bool is_busy, must_repeat;
    /* The errand under way. */
    struct {
        Goal goal;
        bool takes, is_undoing;
        uint64_t channels;
        unsigned at, tries;
        uint32_t guess;
        int channel, bandwidth; /* the outcome: a channel or an error, and the units that changed hands */
        int error;              /* of the bandwidth */
    } errand;
} Resource;

static void release_resource(Handle *handle);
static void seek_channel(Resource *resource);
static void swap_bandwidth(Resource *resource);

static void resource_free(Resource *resource)
{
    Card *card = resource->peer->card;
    sim_timer_stop(&resource->timer);
    transactions_forget(card, resource);
    g_queue_remove(&card->resources, resource);
    g_rc_box_release(resource->peer);
    g_free(resource);
}

static void wake(Resource *resource)
{
    if (resource->is_busy)
        resource->must_repeat = true;
    else if (!timer_is_running(&resource->timer))
        card_start_timer(&resource->timer, 0);
}

static void tell(const Resource *resource)
{
    bool taken = resource->errand.goal == TAKE || resource->errand.goal == TAKE_ONCE;
    struct fw_cdev_event_iso_resource event = {
        resource->closure,
        taken ? FW_CDEV_EVENT_ISO_RESOURCE_ALLOCATED : FW_CDEV_EVENT_ISO_RESOURCE_DEALLOCATED,
        resource->handle.number, resource->errand.channel, resource->errand.bandwidth};
    if (resource->handle.client)
        client_post(resource->handle.client, &event, sizeof event, NULL, 0, sizeof event);
}

static void finish(Resource *resource)
{
    Goal goal = resource->errand.goal;
    bool lasts = goal == TAKE || goal == RENEW;
    bool worked = resource->errand.channel >= 0 || resource->errand.bandwidth > 0;
    resource->is_busy = false;
    if (resource->must_repeat)
        wake(resource);
    resource->must_repeat = false;
    /* The reset that came between brings another try. */
    if (lasts && resource->errand.channel == -EAGAIN)
        return;
    if (resource->goal == TAKE)
        resource->goal = RENEW;
    if (goal == TAKE && resource->errand.channel >= 0)
        resource->channels = UINT64_C(1) << resource->errand.channel;
    if (goal != RENEW || !worked)
        tell(resource);
    if (resource->goal == RENEW && !worked)
        handle_take(resource->handle.client, resource->handle.number, release_resource);
    else if (lasts)
        return;
    resource_free(resource);
}

static void swap(Resource *resource, uint32_t csr, uint32_t value, ReplyFunc done)
{
    transaction_swap(resource->peer->card, (uint8_t)resource->generation, csr, resource->errand.guess, value,
                     done, resource);
}

static void begin_register(Resource *resource, unsigned first_channel)
{
    resource->errand.at = first_channel;
    resource->errand.tries = 0;
    resource->errand.guess = resource->errand.takes ? UINT32_MAX : 0;
}

static void bandwidth_failed(Resource *resource, int error)
{
    int channel = resource->errand.channel;
    resource->errand.bandwidth = 0;
    if (resource->errand.takes && channel >= 0) {
        resource->errand.takes = false;
        resource->errand.is_undoing = true;
        resource->errand.error = error;
        resource->errand.channels = UINT64_C(1) << channel;
        begin_register(resource, (unsigned)channel);
        seek_channel(resource);
        return;
    }
    if (resource->errand.takes)
        resource->errand.channel = error;
    finish(resource);
}

static void bandwidth_answered(void *context, const Reply *reply)
{
    Resource *resource = context;
    bool answered = reply->rcode == RCODE_COMPLETE, stale = reply->rcode == RCODE_GENERATION;
    if (stale && resource->errand.takes) {
        bandwidth_failed(resource, -EAGAIN);
    } else if (stale || (answered && reply->quadlet == resource->errand.guess)) {
        resource->errand.bandwidth = resource->bandwidth;
        finish(resource);
    } else if (++resource->errand.tries == MAX_TRIES) {
        bandwidth_failed(resource, -EIO);
    } else {
        if (answered)
            resource->errand.guess = reply->quadlet;
        swap_bandwidth(resource);
    }
}

static void swap_bandwidth(Resource *resource)
{
    int64_t left = (int64_t)resource->errand.guess + (resource->errand.takes ? -1 : 1) * resource->bandwidth;
    if (left < 0 || left > FW_BANDWIDTH_INITIAL)
        bandwidth_failed(resource, -EBUSY);
    else
        swap(resource, FW_CSR_BANDWIDTH, (uint32_t)left, bandwidth_answered);
}

static void channel_is_settled(Resource *resource)
{
    bool refused = resource->errand.takes && resource->channels && resource->errand.channel < 0;
    if (resource->errand.is_undoing)
        resource->errand.channel = resource->errand.error;
    if (resource->errand.is_undoing || refused || !resource->bandwidth) {
        finish(resource);
        return;
    }
    resource->errand.tries = 0;
    resource->errand.guess = resource->errand.takes ? FW_BANDWIDTH_INITIAL : 0;
    swap_bandwidth(resource);
}

static void next_channel(Resource *resource)
{
    if (++resource->errand.at == CHANNELS_A_REGISTER)
        begin_register(resource, CHANNELS_A_REGISTER);
}

static void channel_answered(void *context, const Reply *reply)
{
    Resource *resource = context;
    bool answered = reply->rcode == RCODE_COMPLETE, stale = reply->rcode == RCODE_GENERATION;
    uint32_t surprise = answered ? reply->quadlet ^ resource->errand.guess : 0;
    if (stale || (answered && !surprise)) {
        resource->errand.channel = stale && resource->errand.takes ? -EAGAIN : (int)resource->errand.at;
        channel_is_settled(resource);
        return;
    }
    resource->errand.guess ^= surprise;
    if (surprise & fw_channel_bit(resource->errand.at)) {
        next_channel(resource);
    } else if (resource->errand.tries < MAX_TRIES) {
        resource->errand.tries++;
    } else {
        resource->errand.channel = -EIO;
        next_channel(resource);
    }
    seek_channel(resource);
}

static void seek_channel(Resource *resource)
{
    for (; resource->errand.at < FW_CHANNELS; next_channel(resource)) {
        unsigned channel = resource->errand.at;
        uint32_t bit = fw_channel_bit(channel);
        if (!(resource->errand.channels >> channel & 1))
            continue;
        resource->errand.channel = -EBUSY;
        if (((resource->errand.guess & bit) != 0) == resource->errand.takes) {
            swap(resource, fw_channel_register(channel), resource->errand.guess ^ bit, channel_answered);
            return;
        }
    }
    channel_is_settled(resource);
}

static void work(void *context)
{
    Resource *resource = context;
    bool is_current = resource->generation == resource->peer->generation;
    resource->generation = resource->peer->generation;
    if (resource->goal == TAKE && card_since_reset(resource->peer->card) < RENEWAL_TICKS) {
        card_start_timer(&resource->timer, POLL_TICKS);
    } else if (resource->goal != RENEW || !is_current) {
        resource->is_busy = true;
        memset(&resource->errand, 0, sizeof resource->errand);
        resource->errand.goal = resource->goal;
        resource->errand.takes = resource->goal != GIVE_BACK && resource->goal != GIVE_BACK_ONCE;
        resource->errand.channels = resource->channels;
        resource->errand.channel = -EINVAL;
        begin_register(resource, 0);
        seek_channel(resource);
    }
}

static void release_resource(Handle *handle)
{
    Resource *resource = (Resource *)handle;
    resource->goal = GIVE_BACK;
    wake(resource);
}

static int begin(Client *client, struct fw_cdev_allocate_iso_resource *request, Goal goal)
{
    if ((!request->channels && !request->bandwidth) || request->bandwidth > FW_BANDWIDTH_INITIAL)
        return -EINVAL;
    g_autofree Resource *resource = g_new(Resource, 1);
    *resource = (Resource){.handle = {.client = client, .number = UINT32_MAX},
                           .goal = goal,
                           .channels = request->channels,
                           .closure = request->closure,
                           .bandwidth = (int)request->bandwidth,
                           .generation = -1};
    if (client->card->resources.length == MAX_RESOURCES ||
        (goal == TAKE && !handle_add(client, &resource->handle, release_resource)))
        return -ENOMEM;
    request->handle = resource->handle.number;
    resource->peer = g_rc_box_acquire(client->peer);
    sim_timer_init(&resource->timer, client->card->bus, work, resource);
    wake(resource);
    g_queue_push_tail(&client->card->resources, g_steal_pointer(&resource));
    return 0;
}

int ioctl_allocate_resource(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return begin(client, &argument->resource, TAKE);
}

int ioctl_deallocate_resource(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return handle_release(client, argument->handle, release_resource);
}

int ioctl_allocate_once(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return begin(client, &argument->resource, TAKE_ONCE);
}

int ioctl_deallocate_once(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return begin(client, &argument->resource, GIVE_BACK_ONCE);
}

void resources_renew(Client *client)
{
    for (guint i = 0; i < client->handles->len; i++) {
        Handle *handle = client->handles->pdata[i];
        if (handle && handle->release == release_resource)
            wake((Resource *)handle);
    }
}

void resources_disown(const Client *client)
{
    for (GList *link = client->card->resources.head; link; link = link->next)
        if (((Handle *)link->data)->client == client)
            ((Handle *)link->data)->client = NULL;
}

bool resources_are_busy(const Card *card)
{
    for (const GList *link = card->resources.head; link; link = link->next)
        if (((Resource *)link->data)->is_busy || timer_is_running(&((Resource *)link->data)->timer))
            return true;
    return false;
}

void resources_drop(Card *card)
{
    while (card->resources.head)
        resource_free(card->resources.head->data);
}
