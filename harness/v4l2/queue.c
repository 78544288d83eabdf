/* A device's buffers, for mapped streaming and for read(), with the states and errors of Linux's videobuf2.
 */
#include "harness/v4l2/internal.h"

#include <poll.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LARGEST_BUFFER = 4 << 20 };
enum { QUEUE_CAPABILITIES = V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS };
/* The fewest that VIDIOC_REQBUFS grants. */
static const uint32_t fewest_buffers[PATH_COUNT] = {[PATH_CAPTURE] = 1, [PATH_STREAMING] = 4};

static uint32_t whole_pages(uint32_t size)
{
    uint32_t page = (uint32_t)getpagesize();
    return (size + page - 1) / page * page;
}

static void set_state(VideoBuffer *buffer, BufferState state)
{
    buffer->state = state;
    memset(&buffer->frame, 0, sizeof buffer->frame);
}

static void enqueue(VideoQueue *queue, VideoBuffer *buffer)
{
    set_state(buffer, BUFFER_QUEUED);
    g_queue_push_tail(&queue->queued, buffer);
    queue->was_fed = true;
}

static void start(VideoNode *node)
{
    node->queue.running = true;
    node->queue.sequence = 0;
    video_follow_queue(node);
}

static void stop(VideoNode *node)
{
    VideoQueue *queue = &node->queue;
    g_queue_clear(&queue->queued);
    g_queue_clear(&queue->done);
    for (uint32_t i = 0; i < queue->count; i++)
        set_state(&queue->buffers[i], BUFFER_DEQUEUED);
    queue->running = queue->failed = queue->was_fed = false;
    video_follow_queue(node);
    video_node_wake(node);
}

void queue_release(VideoNode *node)
{
    VideoQueue *queue = &node->queue;
    stop(node);
    for (uint32_t i = 0; i < queue->count; i++)
        munmap(queue->buffers[i].pixels, queue->buffers[i].length);
    if (queue->memory >= 0)
        close(queue->memory);
    *queue = (VideoQueue){.memory = -1};
}

/* Gives how many it could add, if any. */
static int add_buffers(VideoFile *file, uint32_t count, uint32_t length)
{
    VideoQueue *queue = &file->node->queue;
    if (queue->memory < 0)
        queue->memory = memfd_create("isight-video", MFD_CLOEXEC);
    uint32_t added = 0;
    for (; added < count && queue->count < VIDEO_MAX_FRAME; added++) {
        const VideoBuffer *last = queue->count ? &queue->buffers[queue->count - 1] : &(VideoBuffer){0};
        uint32_t offset = last->offset + whole_pages(last->length);
        void *pixels = ftruncate(queue->memory, offset + whole_pages(length)) == 0
                           ? mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, queue->memory, offset)
                           : MAP_FAILED;
        if (pixels == MAP_FAILED)
            break;
        queue->buffers[queue->count++] = (VideoBuffer){.pixels = pixels, .offset = offset, .length = length};
        queue->owner = file;
    }
    return added > 0 ? (int)added : -ENOMEM;
}

void queue_take_frame(VideoNode *node, const SensorFrame *frame, uint32_t lost)
{
    VideoQueue *queue = &node->queue;
    uint32_t sequence = queue->sequence + lost;
    queue->sequence = sequence + 1;
    VideoBuffer *buffer = g_queue_pop_head(&queue->queued);
    if (!buffer)
        return;
    pixel_format_convert(frame->picture, node->pixels, node->format.width, node->format.height,
                         buffer->pixels);
    buffer->state = BUFFER_DONE;
    buffer->frame.size = formats_image_size(node);
    buffer->frame.sequence = sequence;
    buffer->frame.time_ns = video_time_ns(node->video, frame->time);
    buffer->frame.damaged = frame->damaged;
    g_queue_push_tail(&queue->done, buffer);
    video_node_wake(node);
}

static bool is_our_kind(uint32_t type, uint32_t memory)
{
    return type == V4L2_BUF_TYPE_VIDEO_CAPTURE && memory == V4L2_MEMORY_MMAP;
}

bool queue_is_taken(const VideoFile *file)
{
    const VideoQueue *queue = &file->node->queue;
    return queue->owner && (queue->owner != file || queue->for_read);
}

static int request_buffers(VideoFile *file, Argument *argument)
{
    VideoNode *node = file->node;
    struct v4l2_requestbuffers *request = &argument->request;
    if (!is_our_kind(request->type, request->memory))
        return -EINVAL;
    if (queue_is_taken(file) || node->queue.running)
        return -EBUSY;
    queue_release(node);
    int count = request->count == 0 ? 0
                                    : add_buffers(file, MAX(request->count, fewest_buffers[node->path]),
                                                  formats_image_size(node));
    *request = (struct v4l2_requestbuffers){.count = (uint32_t)count,
                                            .type = request->type,
                                            .memory = request->memory,
                                            .capabilities = QUEUE_CAPABILITIES};
    return MIN(count, 0);
}

static int create_buffers(VideoFile *file, Argument *argument)
{
    const VideoQueue *queue = &file->node->queue;
    struct v4l2_create_buffers *request = &argument->creation;
    uint32_t length = request->format.fmt.pix.sizeimage;
    if (!is_our_kind(request->format.type, request->memory))
        return -EINVAL;
    *request = (struct v4l2_create_buffers){.index = queue->count,
                                            .count = request->count,
                                            .memory = request->memory,
                                            .format = request->format,
                                            .capabilities = QUEUE_CAPABILITIES};
    /* Without the magic number, what follows it is not the caller's word. */
    struct v4l2_pix_format *pixels = &request->format.fmt.pix;
    if (pixels->priv != V4L2_PIX_FMT_PRIV_MAGIC)
        memset(&pixels->flags, 0, sizeof *pixels - offsetof(struct v4l2_pix_format, flags));
    pixels->priv = V4L2_PIX_FMT_PRIV_MAGIC;
    if (request->count == 0)
        return 0;
    if (queue_is_taken(file))
        return -EBUSY;
    if (length == 0)
        return -EINVAL;
    if (queue->count == VIDEO_MAX_FRAME)
        return -ENOBUFS;
    if (length < formats_image_size(file->node))
        return -EINVAL;
    int count = length > LARGEST_BUFFER ? -ENOMEM : add_buffers(file, request->count, length);
    request->count = (uint32_t)count;
    return MIN(count, 0);
}

static int describe(const VideoQueue *queue, const VideoBuffer *buffer, struct v4l2_buffer *answer)
{
    static const uint32_t state_flags[] = {[BUFFER_PREPARED] = V4L2_BUF_FLAG_PREPARED,
                                           [BUFFER_QUEUED] = V4L2_BUF_FLAG_QUEUED,
                                           [BUFFER_DONE] = V4L2_BUF_FLAG_DONE};
    int64_t time_us = buffer->frame.time_ns / 1000;
    memset(answer, 0, sizeof *answer);
    answer->index = (uint32_t)(buffer - queue->buffers);
    answer->type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    answer->bytesused = buffer->frame.size;
    answer->flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE |
                    state_flags[buffer->state] | (buffer->mapped ? V4L2_BUF_FLAG_MAPPED : 0) |
                    (buffer->frame.damaged ? V4L2_BUF_FLAG_ERROR : 0);
    answer->field = V4L2_FIELD_NONE;
    answer->timestamp = (struct timeval){time_us / G_USEC_PER_SEC, time_us % G_USEC_PER_SEC};
    answer->sequence = buffer->frame.sequence;
    answer->memory = V4L2_MEMORY_MMAP;
    answer->m.offset = buffer->offset;
    answer->length = buffer->length;
    return 0;
}

static VideoBuffer *find_buffer(VideoQueue *queue, const struct v4l2_buffer *named)
{
    return named->type == V4L2_BUF_TYPE_VIDEO_CAPTURE && named->index < queue->count
               ? &queue->buffers[named->index]
               : NULL;
}

static int query_buffer(VideoFile *file, Argument *argument)
{
    VideoQueue *queue = &file->node->queue;
    const VideoBuffer *buffer = find_buffer(queue, &argument->buffer);
    return buffer ? describe(queue, buffer, &argument->buffer) : -EINVAL;
}

/* A wrong type is found before another owner. */
static int check_claim(const VideoFile *file, const struct v4l2_buffer *named)
{
    if (named->type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return -EINVAL;
    return queue_is_taken(file) ? -EBUSY : 0;
}

/* Takes a buffer from its user, to the state BUFFER_PREPARED or BUFFER_QUEUED. */
static int take_buffer(const VideoFile *file, struct v4l2_buffer *named, BufferState state)
{
    VideoQueue *queue = &file->node->queue;
    int result = check_claim(file, named);
    if (result < 0)
        return result;
    VideoBuffer *buffer = find_buffer(queue, named);
    if (!buffer || named->memory != V4L2_MEMORY_MMAP)
        return -EINVAL;
    bool is_free = buffer->state < state;
    if (named->flags & V4L2_BUF_FLAG_REQUEST_FD)
        return is_free && state == BUFFER_QUEUED ? -EBADR : -EINVAL;
    if (queue->failed && (is_free || state == BUFFER_QUEUED))
        return -EIO;
    if (!is_free)
        return -EINVAL;
    if (state == BUFFER_QUEUED)
        enqueue(queue, buffer);
    else
        set_state(buffer, state);
    return describe(queue, buffer, named);
}

static int prepare_buffer(VideoFile *file, Argument *argument)
{
    return take_buffer(file, &argument->buffer, BUFFER_PREPARED);
}

static int queue_buffer(VideoFile *file, Argument *argument)
{
    return take_buffer(file, &argument->buffer, BUFFER_QUEUED);
}

/* 0 if a buffer is done. */
static int await_frame(const VideoFile *file)
{
    const VideoQueue *queue = &file->node->queue;
    if (!queue->running)
        return -EINVAL;
    if (queue->failed)
        return -EIO;
    return queue->done.length > 0 ? 0 : caller_wait(file->caller, -EAGAIN);
}

static int dequeue_buffer(VideoFile *file, Argument *argument)
{
    VideoQueue *queue = &file->node->queue;
    int result = check_claim(file, &argument->buffer);
    if (result == 0)
        result = await_frame(file);
    if (result < 0)
        return result;
    VideoBuffer *buffer = g_queue_pop_head(&queue->done);
    buffer->state = BUFFER_DEQUEUED;
    describe(queue, buffer, &argument->buffer);
    buffer->frame.damaged = false;
    return 0;
}

static int stream_on(VideoFile *file, Argument *argument)
{
    if (argument->number != V4L2_BUF_TYPE_VIDEO_CAPTURE || file->node->queue.count == 0)
        return -EINVAL;
    if (!file->node->queue.running)
        start(file->node);
    return 0;
}

static int stream_off(VideoFile *file, Argument *argument)
{
    if (argument->number != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return -EINVAL;
    stop(file->node);
    return 0;
}

int queue_mmap(VideoNode *node, const Mapping *mapping)
{
    VideoQueue *queue = &node->queue;
    if (!(mapping->flags & MAP_SHARED) || !(mapping->protection & PROT_READ))
        return -EINVAL;
    if (queue->for_read)
        return -EBUSY;
    for (uint32_t i = 0; i < queue->count; i++) {
        VideoBuffer *buffer = &queue->buffers[i];
        if (buffer->offset == mapping->offset && mapping->size <= whole_pages(buffer->length)) {
            buffer->mapped = true;
            return queue->memory;
        }
    }
    return -EINVAL;
}

static int start_reading(VideoFile *file)
{
    VideoQueue *queue = &file->node->queue;
    int count = add_buffers(file, READ_BUFFERS, formats_image_size(file->node));
    if (count < 0)
        return count;
    queue->for_read = true;
    for (uint32_t i = 0; i < queue->count; i++)
        enqueue(queue, &queue->buffers[i]);
    start(file->node);
    return 0;
}

/* Sees to it that there is a frame to read from. */
static int begin_frame(VideoFile *file)
{
    VideoQueue *queue = &file->node->queue;
    if (queue->reading)
        return 0;
    int result = queue->owner ? 0 : start_reading(file);
    if (result == 0)
        result = queue->for_read ? await_frame(file) : -EBUSY;
    if (result == 0) {
        queue->reading = g_queue_pop_head(&queue->done);
        queue->reading->state = BUFFER_DEQUEUED;
        queue->read_offset = 0;
    }
    return result;
}

int64_t queue_read(VideoFile *file, uint64_t address, uint64_t size)
{
    VideoQueue *queue = &file->node->queue;
    if (queue->owner && queue->owner != file)
        return -EBUSY;
    int result = address ? begin_frame(file) : -EINVAL;
    if (result < 0)
        return result;
    const VideoBuffer *buffer = queue->reading;
    uint32_t length = (uint32_t)MIN(size, buffer->frame.size - queue->read_offset);
    if (!caller_write(file->caller, address, buffer->pixels + queue->read_offset, length))
        return -EFAULT;
    queue->read_offset += length;
    if (queue->read_offset == buffer->frame.size)
        enqueue(queue, g_steal_pointer(&queue->reading));
    return length;
}

int queue_poll(VideoFile *file)
{
    const VideoQueue *queue = &file->node->queue;
    if (!queue->owner)
        start_reading(file);
    if (!queue->running || queue->failed || !queue->was_fed)
        return POLLERR;
    return queue->done.length > 0 ? POLLIN | POLLRDNORM : 0;
}

const Ioctl queue_ioctls[] = {
    {VIDIOC_QBUF, queue_buffer, 0},
    {VIDIOC_DQBUF, dequeue_buffer, 0},
    {VIDIOC_REQBUFS, request_buffers, IOCTL_NEEDS_PRIORITY},
    {VIDIOC_CREATE_BUFS, create_buffers, IOCTL_NEEDS_PRIORITY},
    {VIDIOC_QUERYBUF, query_buffer, 0},
    {VIDIOC_PREPARE_BUF, prepare_buffer, 0},
    {VIDIOC_STREAMON, stream_on, IOCTL_NEEDS_PRIORITY | IOCTL_NEEDS_QUEUE},
    {VIDIOC_STREAMOFF, stream_off, IOCTL_NEEDS_PRIORITY | IOCTL_NEEDS_QUEUE},
    {0},
};
