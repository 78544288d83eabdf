/* V4L2 controls as fields of IIDC's feature registers. Both devices show the same ones. */
#include "harness/v4l2/internal.h"

/* IIDC's "auto exposure" is the level that shutter and gain aim at, for which V4L2 has no control. */
enum { CID_EXPOSURE_LEVEL = V4L2_CID_CAMERA_CLASS_BASE + 0x1000, CID_EXPOSURE_LEVEL_AUTO };

typedef enum {
    HEADING, /* of a class */
    VALUE,
    VALUE_U,
    AUTOMATIC,
    MODE_MENU, /* the automatic flag as a menu, in which 0 is automatic */
    IRIS,
} ControlKind;

typedef struct {
    uint32_t id;
    const char *name;
    ControlKind kind;
    FwFeature feature;
} Control;

/* By rising ID. */
static const Control controls[] = {
    {V4L2_CID_USER_CLASS, "User Controls", HEADING, 0},
    {V4L2_CID_BRIGHTNESS, "Brightness", VALUE, FW_BRIGHTNESS},
    {V4L2_CID_SATURATION, "Saturation", VALUE, FW_SATURATION},
    {V4L2_CID_HUE, "Hue", VALUE, FW_HUE},
    {V4L2_CID_AUTO_WHITE_BALANCE, "White Balance, Automatic", AUTOMATIC, FW_WHITE_BALANCE},
    {V4L2_CID_RED_BALANCE, "Red Balance", VALUE, FW_WHITE_BALANCE},
    {V4L2_CID_BLUE_BALANCE, "Blue Balance", VALUE_U, FW_WHITE_BALANCE},
    {V4L2_CID_GAMMA, "Gamma", VALUE, FW_GAMMA},
    {V4L2_CID_EXPOSURE, "Exposure", VALUE, FW_SHUTTER},
    {V4L2_CID_AUTOGAIN, "Gain, Automatic", AUTOMATIC, FW_GAIN},
    {V4L2_CID_GAIN, "Gain", VALUE, FW_GAIN},
    {V4L2_CID_HUE_AUTO, "Hue, Automatic", AUTOMATIC, FW_HUE},
    {V4L2_CID_SHARPNESS, "Sharpness", VALUE, FW_SHARPNESS},
    {V4L2_CID_AUTOBRIGHTNESS, "Brightness, Automatic", AUTOMATIC, FW_BRIGHTNESS},
    {V4L2_CID_CAMERA_CLASS, "Camera Controls", HEADING, 0},
    {V4L2_CID_EXPOSURE_AUTO, "Auto Exposure", MODE_MENU, FW_SHUTTER},
    {V4L2_CID_FOCUS_ABSOLUTE, "Focus, Absolute", VALUE, FW_FOCUS},
    {V4L2_CID_FOCUS_AUTO, "Focus, Automatic Continuous", AUTOMATIC, FW_FOCUS},
    {V4L2_CID_PRIVACY, "Privacy", IRIS, 0},
    {V4L2_CID_IRIS_ABSOLUTE, "Iris, Absolute", VALUE, FW_APERTURE},
    {CID_EXPOSURE_LEVEL, "Exposure Level", VALUE, FW_AUTO_EXPOSURE},
    {CID_EXPOSURE_LEVEL_AUTO, "Exposure Level, Automatic", AUTOMATIC, FW_AUTO_EXPOSURE},
};
enum { CONTROL_COUNT = G_N_ELEMENTS(controls) };
G_STATIC_ASSERT((int)CONTROL_COUNT <= (int)MAX_CONTROLS);

static const struct {
    uint32_t type, flags;
    uint32_t mask; /* in the feature's register */
} kinds[] = {
    [HEADING] = {V4L2_CTRL_TYPE_CTRL_CLASS, V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY, 0},
    [VALUE] = {V4L2_CTRL_TYPE_INTEGER, V4L2_CTRL_FLAG_SLIDER, FW_FEATURE_VALUE},
    [VALUE_U] = {V4L2_CTRL_TYPE_INTEGER, V4L2_CTRL_FLAG_SLIDER, FW_FEATURE_VALUE_U},
    [AUTOMATIC] = {V4L2_CTRL_TYPE_BOOLEAN, V4L2_CTRL_FLAG_UPDATE, FW_FEATURE_AUTO},
    [MODE_MENU] = {V4L2_CTRL_TYPE_MENU, V4L2_CTRL_FLAG_UPDATE, FW_FEATURE_AUTO},
    [IRIS] = {V4L2_CTRL_TYPE_BOOLEAN, V4L2_CTRL_FLAG_READ_ONLY, 0},
};

static SensorFeature feature_of(const VideoHub *video, FwFeature feature)
{
    return video->sensor->ops->get_feature(video->sensor, feature);
}

static bool is_number(const Control *control)
{
    return kinds[control->kind].type == V4L2_CTRL_TYPE_INTEGER;
}

static bool stands_alone(const VideoHub *video, const Control *control)
{
    if (!kinds[control->kind].mask)
        return control->kind == IRIS;
    SensorFeature feature = feature_of(video, control->feature);
    return feature.present && feature.has_manual && (is_number(control) || feature.has_auto);
}

/* A class is shown if it has a control. */
static bool is_shown(const VideoHub *video, int index)
{
    if (controls[index].kind != HEADING)
        return stands_alone(video, &controls[index]);
    while (++index < CONTROL_COUNT && controls[index].kind != HEADING)
        if (stands_alone(video, &controls[index]))
            return true;
    return false;
}

int controls_index(const VideoHub *video, uint32_t id)
{
    for (int i = 0; i < CONTROL_COUNT; i++)
        if (controls[i].id == (id & V4L2_CTRL_ID_MASK) && is_shown(video, i))
            return i;
    return -1;
}

static int32_t value_in(const Control *control, uint32_t quadlet)
{
    int32_t value = (int32_t)fw_field_get(quadlet, kinds[control->kind].mask);
    return control->kind == MODE_MENU ? !value : value;
}

static int32_t value_of(const VideoHub *video, const Control *control)
{
    return control->kind == IRIS ? video->sensor->iris_closed
                                 : value_in(control, feature_of(video, control->feature).current);
}

static struct v4l2_queryctrl query_of(const VideoHub *video, const Control *control)
{
    struct v4l2_queryctrl query = {.id = control->id,
                                   .type = kinds[control->kind].type,
                                   .maximum = control->kind != HEADING,
                                   .step = control->kind != HEADING,
                                   .flags = kinds[control->kind].flags};
    g_strlcpy((char *)query.name, control->name, sizeof query.name);
    if (!kinds[control->kind].mask)
        return query;
    SensorFeature feature = feature_of(video, control->feature);
    if (is_number(control)) {
        query.minimum = (int32_t)feature.minimum;
        query.maximum = (int32_t)feature.maximum;
        if (feature.current & FW_FEATURE_AUTO)
            query.flags |= V4L2_CTRL_FLAG_INACTIVE;
    }
    query.default_value = CLAMP(value_in(control, feature.initial), query.minimum, query.maximum);
    return query;
}

bool controls_describe(const VideoHub *video, int index, struct v4l2_event *event)
{
    const Control *control = &controls[index];
    if (control->kind == HEADING)
        return false;
    struct v4l2_queryctrl query = query_of(video, control);
    event->type = V4L2_EVENT_CTRL;
    event->id = control->id;
    event->u.ctrl = (struct v4l2_event_ctrl){.type = query.type,
                                             .value64 = value_of(video, control),
                                             .flags = query.flags,
                                             .minimum = query.minimum,
                                             .maximum = query.maximum,
                                             .step = query.step,
                                             .default_value = query.default_value};
    event->u.ctrl.value = value_of(video, control);
    return true;
}

void controls_tell_of_iris(VideoHub *video)
{
    events_post(video, controls_index(video, V4L2_CID_PRIVACY), V4L2_EVENT_CTRL_CH_VALUE, NULL);
}

static int query_control(VideoFile *file, Argument *argument)
{
    const VideoHub *video = file->node->video;
    uint32_t id = argument->query.id;
    /* None of ours is compound. */
    int index =
        id & (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND) ? -1 : controls_index(video, id);
    for (int i = 0; (id & V4L2_CTRL_FLAG_NEXT_CTRL) && index < 0 && i < CONTROL_COUNT; i++)
        if (controls[i].id > (id & V4L2_CTRL_ID_MASK) && is_shown(video, i))
            index = i;
    if (index < 0)
        return -EINVAL;
    argument->query = query_of(video, &controls[index]);
    return 0;
}

static int query_extended(VideoFile *file, Argument *argument)
{
    Argument plain = {.query = {.id = argument->extended_query.id}};
    int result = query_control(file, &plain);
    argument->extended_query = (struct v4l2_query_ext_ctrl){.id = plain.query.id,
                                                            .type = plain.query.type,
                                                            .minimum = plain.query.minimum,
                                                            .maximum = plain.query.maximum,
                                                            .step = (uint32_t)plain.query.step,
                                                            .default_value = plain.query.default_value,
                                                            .flags = plain.query.flags,
                                                            .elem_size = sizeof(int32_t),
                                                            .elems = 1};
    memcpy(argument->extended_query.name, plain.query.name, sizeof plain.query.name);
    return result;
}

static int query_menu(VideoFile *file, Argument *argument)
{
    static const char *const modes[] = {
        [V4L2_EXPOSURE_AUTO] = "Auto Mode", [V4L2_EXPOSURE_MANUAL] = "Manual Mode"};
    struct v4l2_querymenu *item = &argument->menu;
    int index = controls_index(file->node->video, item->id);
    if (index < 0 || controls[index].kind != MODE_MENU || item->index >= G_N_ELEMENTS(modes))
        return -EINVAL;
    *item = (struct v4l2_querymenu){.id = item->id, .index = item->index};
    g_strlcpy((char *)item->name, modes[item->index], sizeof item->name);
    return 0;
}

static void write_control(VideoFile *file, int index, int32_t value)
{
    VideoHub *video = file->node->video;
    const Control *control = &controls[index];
    uint32_t quadlet = feature_of(video, control->feature).current;
    if (value == value_of(video, control))
        return;
    quadlet = fw_field_set(quadlet, kinds[control->kind].mask,
                           (uint32_t)(control->kind == MODE_MENU ? !value : value));
    video->sensor->ops->set_feature(video->sensor, control->feature, quadlet);
    events_post(video, index, V4L2_EVENT_CTRL_CH_VALUE, file);
    for (int i = 0; !is_number(control) && i < CONTROL_COUNT; i++)
        if (is_number(&controls[i]) && controls[i].feature == control->feature)
            events_post(video, i, V4L2_EVENT_CTRL_CH_FLAGS, NULL);
}

typedef enum { GET, GET_DEFAULT, TRY, SET } Access;

/* Gets a value, or brings one into range. It changes nothing. */
static int check_value(const VideoHub *video, Access access, uint32_t id, int32_t *value)
{
    int index = controls_index(video, id);
    if (index < 0)
        return -EINVAL;
    struct v4l2_queryctrl query = query_of(video, &controls[index]);
    if (query.flags & (access < TRY ? V4L2_CTRL_FLAG_WRITE_ONLY : V4L2_CTRL_FLAG_READ_ONLY))
        return -EACCES;
    if (access < TRY)
        *value = access == GET ? value_of(video, &controls[index]) : query.default_value;
    else if (query.type == V4L2_CTRL_TYPE_BOOLEAN)
        *value = *value != 0;
    else if (query.type == V4L2_CTRL_TYPE_INTEGER)
        *value = CLAMP(*value, query.minimum, query.maximum);
    else if (*value < query.minimum || *value > query.maximum)
        return -ERANGE;
    return 0;
}

static int get_control(VideoFile *file, Argument *argument)
{
    return check_value(file->node->video, GET, argument->control.id, &argument->control.value);
}

static int set_control(VideoFile *file, Argument *argument)
{
    struct v4l2_control *control = &argument->control;
    int result = check_value(file->node->video, SET, control->id, &control->value);
    if (result == 0)
        write_control(file, controls_index(file->node->video, control->id), control->value);
    return result;
}

static int refuse_entry(Access access, struct v4l2_ext_controls *request, uint32_t index, int error)
{
    /* For the others, `count` says that nothing has been done. */
    if (access == TRY)
        request->error_idx = index;
    return error;
}

/* All IDs are checked before any access or value is. */
static int check_list(const VideoHub *video, Access access, struct v4l2_ext_controls *request,
                      struct v4l2_ext_control *list)
{
    uint32_t which = request->which;
    bool any_class = which == V4L2_CTRL_WHICH_CUR_VAL || which == V4L2_CTRL_WHICH_DEF_VAL;
    if (which == V4L2_CTRL_WHICH_DEF_VAL && access != GET)
        return -EINVAL;
    if (!any_class && request->count == 0 && controls_index(video, which | 1) < 0)
        return -EINVAL;
    for (uint32_t i = 0; i < request->count; i++)
        if (controls_index(video, list[i].id) < 0 || !(any_class || V4L2_CTRL_ID2WHICH(list[i].id) == which))
            return refuse_entry(access, request, i, -EINVAL);
    for (uint32_t i = 0; i < request->count; i++) {
        int32_t value = list[i].value;
        int result =
            check_value(video, which == V4L2_CTRL_WHICH_DEF_VAL ? GET_DEFAULT : access, list[i].id, &value);
        if (result < 0)
            return refuse_entry(access, request, i, result);
        list[i].value = value;
        list[i].reserved2[0] = 0;
    }
    return 0;
}

static int access_list(VideoFile *file, Access access, struct v4l2_ext_controls *request)
{
    const VideoHub *video = file->node->video;
    request->error_idx = request->count;
    request->reserved[0] = 0;
    if (request->count > V4L2_CID_MAX_CTRLS || request->which == V4L2_CTRL_WHICH_REQUEST_VAL)
        return -EINVAL;
    request->which = (uint32_t)V4L2_CTRL_ID2WHICH(request->which);
    struct v4l2_ext_control list[V4L2_CID_MAX_CTRLS];
    size_t size = request->count * sizeof *list;
    if (!caller_read(file->caller, (uintptr_t)request->controls, list, size))
        return -EFAULT;
    int result = check_list(video, access, request, list);
    if (result < 0 && access == GET)
        return result;
    for (uint32_t i = 0; result == 0 && access == SET && i < request->count; i++)
        write_control(file, controls_index(video, list[i].id), list[i].value);
    return caller_write(file->caller, (uintptr_t)request->controls, list, size) ? result : -EFAULT;
}

static int get_list(VideoFile *file, Argument *argument)
{
    return access_list(file, GET, &argument->controls);
}

static int try_list(VideoFile *file, Argument *argument)
{
    return access_list(file, TRY, &argument->controls);
}

static int set_list(VideoFile *file, Argument *argument)
{
    return access_list(file, SET, &argument->controls);
}

const Ioctl control_ioctls[] = {
    {VIDIOC_QUERYCTRL, query_control, 0},
    {VIDIOC_QUERY_EXT_CTRL, query_extended, 0},
    {VIDIOC_QUERYMENU, query_menu, 0},
    {VIDIOC_G_CTRL, get_control, 0},
    {VIDIOC_S_CTRL, set_control, IOCTL_NEEDS_PRIORITY},
    {VIDIOC_G_EXT_CTRLS, get_list, IOCTL_ALWAYS_ANSWERS},
    {VIDIOC_TRY_EXT_CTRLS, try_list, IOCTL_ALWAYS_ANSWERS},
    {VIDIOC_S_EXT_CTRLS, set_list, IOCTL_NEEDS_PRIORITY | IOCTL_ALWAYS_ANSWERS},
    {0},
};
