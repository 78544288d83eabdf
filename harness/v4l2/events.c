/* Control events. As in the kernel, a file holds one for each control, and a newer one is merged into it. */
#include "harness/v4l2/internal.h"

static void withdraw(VideoFile *file, Subscription *subscription)
{
    g_queue_remove(&file->events, &subscription->event);
    memset(&subscription->event, 0, sizeof subscription->event);
}

static void post(VideoFile *file, int index, uint32_t changes)
{
    const VideoHub *video = file->node->video;
    Subscription *subscription = &file->subscriptions[index];
    struct v4l2_event *event = &subscription->event;
    changes |= event->u.ctrl.changes;
    withdraw(file, subscription);
    if (!controls_describe(video, index, event))
        return;
    int64_t now_ns = video_time_ns(video, sim_bus_now(video->bus));
    event->u.ctrl.changes = changes;
    event->sequence = file->event_sequence++;
    event->timestamp = (struct timespec){now_ns / FW_NS_PER_SECOND, now_ns % FW_NS_PER_SECOND};
    g_queue_push_tail(&file->events, event);
    open_file_wake(file->file);
}

void events_post(VideoHub *video, int index, uint32_t changes, const VideoFile *cause)
{
    for (VideoPath path = 0; path < PATH_COUNT; path++) {
        for (guint i = 0; video->nodes[path] && i < video->nodes[path]->files->len; i++) {
            VideoFile *file = video->nodes[path]->files->pdata[i];
            const Subscription *subscription = &file->subscriptions[index];
            if (subscription->subscribed && (file != cause || subscription->wants_feedback))
                post(file, index, changes);
        }
    }
}

static int index_of(const VideoFile *file, const struct v4l2_event_subscription *request)
{
    return request->type == V4L2_EVENT_CTRL ? controls_index(file->node->video, request->id) : -1;
}

static int subscribe(VideoFile *file, Argument *argument)
{
    uint32_t flags = argument->subscription.flags;
    int index = index_of(file, &argument->subscription);
    if (index < 0)
        return -EINVAL;
    Subscription *subscription = &file->subscriptions[index];
    if (subscription->subscribed)
        return 0;
    subscription->subscribed = true;
    subscription->wants_feedback = flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK;
    if (flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
        post(file, index, V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_FLAGS);
    return 0;
}

static int unsubscribe(VideoFile *file, Argument *argument)
{
    int index = index_of(file, &argument->subscription);
    for (int i = 0; i < MAX_CONTROLS; i++) {
        if (i == index || argument->subscription.type == V4L2_EVENT_ALL) {
            withdraw(file, &file->subscriptions[i]);
            file->subscriptions[i].subscribed = false;
        }
    }
    return 0;
}

static int dequeue_event(VideoFile *file, Argument *argument)
{
    struct v4l2_event *event = g_queue_pop_head(&file->events);
    if (!event)
        return caller_wait(file->caller, -ENOENT);
    argument->event = *event;
    argument->event.pending = file->events.length;
    memset(event, 0, sizeof *event);
    return 0;
}

const Ioctl event_ioctls[] = {
    {VIDIOC_SUBSCRIBE_EVENT, subscribe, 0},
    {VIDIOC_UNSUBSCRIBE_EVENT, unsubscribe, 0},
    {VIDIOC_DQEVENT, dequeue_event, 0},
    {0},
};
