/* What the parts of the V4L2 devices share. Failures are negative errno values. */
#pragma once

#include "harness/v4l2/sysfs.h"
#include "harness/v4l2/video.h"
#include "media/pixel_format.h"

#include <errno.h>
#include <linux/videodev2.h>

typedef enum { PATH_CAPTURE, PATH_STREAMING, PATH_COUNT } VideoPath;
enum { MAX_CONTROLS = 32, READ_BUFFERS = 2 };

typedef struct VideoFile VideoFile;

typedef enum { BUFFER_DEQUEUED, BUFFER_PREPARED, BUFFER_QUEUED, BUFFER_DONE } BufferState;

typedef struct {
    BufferState state;
    uint8_t *pixels;
    uint32_t offset, length;
    bool mapped;
    struct {
        uint32_t size, sequence;
        int64_t time_ns;
        bool damaged;
    } frame;
} VideoBuffer;

typedef struct {
    VideoFile *owner; /* NULL while there are no buffers */
    int memory;       /* holds all of them */
    uint32_t count;
    VideoBuffer buffers[VIDEO_MAX_FRAME];
    GQueue queued, done;
    bool running, failed;
    bool was_fed; /* a buffer has been queued since the last stop */
    uint32_t sequence;
    bool for_read;
    VideoBuffer *reading; /* the one that read() has begun, which is no longer among `done` */
    uint32_t read_offset;
} VideoQueue;

/* One device from a plug to the unplug. Its open files hold references, and so outlive that. */
typedef struct {
    VideoHub *video;
    VideoPath path;
    Device *device; /* NULL once unplugged */
    GPtrArray *files;
    PixelFormat pixels;
    SensorFormat format; /* what its user has set; only the capture device's size is one of the sensor's */
    VideoQueue queue;
} VideoNode;

typedef struct {
    bool subscribed, wants_feedback;
    struct v4l2_event event; /* in the file's queue while its type is not 0 */
} Subscription;

struct VideoFile {
    VideoNode *node;
    OpenFile *file;
    Caller *caller; /* of the call under way */
    uint32_t priority;
    Subscription subscriptions[MAX_CONTROLS];
    GQueue events;
    uint32_t event_sequence;
};

struct VideoHub {
    SimBus *bus;
    Sensor *sensor;
    Devices *devices;
    Sysfs *sysfs;
    SysfsEntry entries[PATH_COUNT];
    VideoNode *nodes[PATH_COUNT]; /* NULL while unplugged */
    bool running;
    uint32_t next_sequence; /* the sensor's */
    int64_t bus_origin_ns;
    SimTimer probe; /* runs while a sensor that has come is still busy */
};

/* An ioctl's argument, as the kernel's video_usercopy() hands it to a driver. */
typedef union {
    uint32_t number;
    struct v4l2_capability capability;
    struct v4l2_input input;
    struct v4l2_fmtdesc description;
    struct v4l2_format format;
    struct v4l2_frmsizeenum size;
    struct v4l2_frmivalenum interval;
    struct v4l2_streamparm parameters;
    struct v4l2_requestbuffers request;
    struct v4l2_create_buffers creation;
    struct v4l2_buffer buffer;
    struct v4l2_queryctrl query;
    struct v4l2_query_ext_ctrl extended_query;
    struct v4l2_querymenu menu;
    struct v4l2_control control;
    struct v4l2_ext_controls controls;
    struct v4l2_event_subscription subscription;
    struct v4l2_event event;
} Argument;

enum {
    IOCTL_NEEDS_PRIORITY = 1, /* EBUSY while another file has a higher one */
    IOCTL_NEEDS_QUEUE = 2,    /* EBUSY while queue_is_taken() */
    IOCTL_ALWAYS_ANSWERS = 4, /* the argument goes back even after a failure */
};

/* A table ends with a NULL `serve`. */
typedef struct {
    unsigned long request;
    int (*serve)(VideoFile *file, Argument *argument);
    unsigned flags;
} Ioctl;

extern const Ioctl format_ioctls[], queue_ioctls[], control_ioctls[], event_ioctls[];

/* video.c */

/* Starts or stops the sensor after `node` has done so. */
void video_follow_queue(VideoNode *node);
int64_t video_time_ns(const VideoHub *video, FwTicks time);

/* node.c */

VideoNode *video_node_plug(VideoHub *video, VideoPath path);
void video_node_unplug(VideoNode *node);
void video_node_wake(const VideoNode *node);

/* formats.c */

void formats_reset(VideoNode *node);
/* What the sensor must deliver for this device. */
SensorFormat formats_for_sensor(const VideoNode *node);
uint32_t formats_image_size(const VideoNode *node);

/* queue.c */

/* `lost` frames came before this one. */
void queue_take_frame(VideoNode *node, const SensorFrame *frame, uint32_t lost);
/* Whether another file, or read(), has the buffers. */
bool queue_is_taken(const VideoFile *file);
/* Stops the queue and frees its buffers. */
void queue_release(VideoNode *node);
int queue_mmap(VideoNode *node, const Mapping *mapping);
int64_t queue_read(VideoFile *file, uint64_t address, uint64_t size);
/* For a poll that asks for input. */
int queue_poll(VideoFile *file);

/* controls.c */

/* The control's place in a file's subscriptions, or -1. */
int controls_index(const VideoHub *video, uint32_t id);
/* An event that tells all about it; false for the heading of a class, which has none. */
bool controls_describe(const VideoHub *video, int index, struct v4l2_event *event);
void controls_tell_of_iris(VideoHub *video);

/* events.c */

/* Tells the subscribers of both devices. `cause` may be NULL. */
void events_post(VideoHub *video, int index, uint32_t changes, const VideoFile *cause);
