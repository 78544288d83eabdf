#include "replay/analysis/setup_rules.h"
#include "replay/analysis/state.h"

/* Longer than any frame takes. */
#define SILENCE_NS (300 * FW_NS_PER_MS)

uint8_t config_channel(StreamKind kind, uint32_t value)
{
    return (uint8_t)fw_field_get(value, kind == STREAM_VIDEO ? FW_VIDEO_CHANNEL : FW_AUDIO_CHANNEL);
}

uint8_t config_speed(StreamKind kind, uint32_t value)
{
    return (uint8_t)fw_field_get(value, kind == STREAM_VIDEO ? FW_VIDEO_SPEED : FW_AUDIO_SPEED);
}

int camera_channel(const Camera *camera, StreamKind kind)
{
    const Talker *talker = &camera->talkers[kind];
    return talker->config.seen ? config_channel(kind, talker->config.value) : talker->seen_channel - 1;
}

int camera_live_channel(const Camera *camera, StreamKind kind, const Moment *now)
{
    const Talker *talker = &camera->talkers[kind];
    bool sure = fact_is(&talker->on, 1, now) && (!talker->config.seen || fact_holds(&talker->config, now));
    return sure ? camera_channel(camera, kind) : -1;
}

uint32_t camera_payload(const Camera *camera, const Moment *now)
{
    const FwMode *mode = fw_mode_by_number(camera->mode.value);
    if (!fact_holds(&camera->mode, now) || !fact_holds(&camera->rate, now) || !mode ||
        !fw_rate_is_supported(camera->rate.value))
        return 0;
    return fw_mode_payload(mode, camera->rate.value);
}

void camera_recognise(Analysis *analysis, Node *node)
{
    node->is_camera = analysis->any_camera = true;
    analysis->nodes.had_camera[node->phy] = false;
}

void camera_doubt(Analysis *analysis, Node *node)
{
    Camera *camera = &node->camera;
    for (StreamKind kind = 0; kind < STREAM_KINDS; kind++) {
        Talker *talker = &camera->talkers[kind];
        fact_doubt(&talker->on);
        fact_doubt(&talker->config);
        talker->halted = (Moment){0};
    }
    fact_doubt(&camera->mode);
    fact_doubt(&camera->rate);
    fact_doubt(&camera->mute);
    node->iris = (Iris){0};

    analysis->cameras_mixed_up = true;
}

static StreamKind kind_of(const Access *access)
{
    return access->transaction.meaning.access.unit == FW_UNIT_VIDEO ? STREAM_VIDEO : STREAM_AUDIO;
}

static Fact *audio_fact(Camera *camera, uint32_t offset)
{
    switch (offset) {
    case FW_AUDIO_ENABLE:
        return &camera->talkers[STREAM_AUDIO].on;
    case FW_AUDIO_ISO_CONFIG:
        return &camera->talkers[STREAM_AUDIO].config;
    case FW_AUDIO_MUTE:
        return &camera->mute;
    case FW_AUDIO_GAIN_RAW_START:
        return &camera->gain_min;
    case FW_AUDIO_GAIN_RAW_END:
        return &camera->gain_max;
    default:
        return NULL;
    }
}

static Fact *video_fact(Camera *camera, uint32_t offset)
{
    switch (offset) {
    case FW_VIDEO_ISO_EN:
        return &camera->talkers[STREAM_VIDEO].on;
    case FW_VIDEO_ISO_CHANNEL:
        return &camera->talkers[STREAM_VIDEO].config;
    case FW_VIDEO_MODE:
    case FW_VIDEO_CIF_MODE:
        return &camera->mode;
    case FW_VIDEO_RATE:
        return &camera->rate;
    case FW_VIDEO_BASIC_FUNC_INQ:
        return &camera->functions;
    default:
        break;
    }
    for (size_t i = 0; i < FW_MODE_COUNT; i++)
        if (offset == fw_mode_rate_inquiry(&fw_modes[i]))
            return &camera->rates[i];
    if (offset - FW_VIDEO_FEATURE < 4 * EXPOSURE_FEATURES)
        return &camera->features[(offset - FW_VIDEO_FEATURE) / 4];
    if (offset - FW_VIDEO_FEATURE_DEFAULT < 4 * EXPOSURE_FEATURES)
        return &camera->defaults[(offset - FW_VIDEO_FEATURE_DEFAULT) / 4];
    return NULL;
}

/* The fact that an access reads or writes, or NULL. */
static Fact *fact_of(const Access *access)
{
    const Meaning *meaning = &access->transaction.meaning;
    const FwRegister *reg = meaning->access.reg;
    if (!reg || (access->has_value && !(reg->access & FW_ACCESS_WRITE)))
        return NULL;
    Camera *camera = &access->responder->camera;
    return reg->unit == FW_UNIT_VIDEO ? video_fact(camera, reg->offset) : audio_fact(camera, reg->offset);
}

/* Turns a register's value into its fact's. False if it names no mode. */
static bool interpret(const Access *access, const Fact *fact, uint32_t *value)
{
    const Camera *camera = &access->responder->camera;
    if (fact == &camera->talkers[kind_of(access)].on)
        *value = (*value & FW_ENABLE) != 0;
    if (fact == &camera->rate)
        *value = fw_field_get(*value, FW_VIDEO_SELECTION);
    if (fact != &camera->mode)
        return true;
    bool cif = access->transaction.meaning.access.unit_offset == FW_VIDEO_CIF_MODE;
    const FwMode *mode = cif ? fw_mode_by_cif_value(*value) : fw_mode_by_iidc_value(*value);
    *value = mode ? mode->number : 0;
    return mode != NULL;
}

static void toggle(Analysis *analysis, Talker *talker, StreamKind kind)
{
    talker->toggled = analysis->streams.toggled[kind] = analysis->now.record;
}

/* Whether the write is to INITIALIZE or Camera_Power, after which the video settings can be anything. */
static bool starts_afresh(const Access *access)
{
    uint32_t offset = access->transaction.meaning.access.unit_offset;
    bool set = access->value & FW_ENABLE;
    return kind_of(access) == STREAM_VIDEO &&
           ((offset == FW_VIDEO_INITIALIZE && set) || (offset == FW_VIDEO_POWER && !set));
}

static void stop(Analysis *analysis, Node *node, StreamKind kind, bool was_on)
{
    Talker *talker = &node->camera.talkers[kind];
    if (was_on)
        resources_stream_stopped(analysis, &node->camera, kind);
    fact_learn(&talker->on, 0, &analysis->now);
    talker->unallocated = false;
    toggle(analysis, talker, kind);
}

void camera_halt(Analysis *analysis, Node *node)
{
    for (StreamKind kind = 0; kind < STREAM_KINDS; kind++) {
        Talker *talker = &node->camera.talkers[kind];
        stop(analysis, node, kind, talker->on.value);
        if (!unbroken(&talker->halted, &analysis->now))
            talker->halted = analysis->now;
    }
}

static void begin_enable(Analysis *analysis, const Access *access, StreamKind kind)
{
    Camera *camera = &access->responder->camera;
    Talker *talker = &camera->talkers[kind];
    talker->halted = (Moment){0};
    if (access->before.value)
        return;
    talker->enabled = analysis->now;
    talker->enabler = access->requester->identity;
    talker->units = 0;
    if (kind == STREAM_VIDEO)
        camera->unsettled = false;
}

/* A write shows in the packets before its response does, so its value is the guess from here on. */
static void begin_write(Analysis *analysis, Access *access, Fact *fact)
{
    StreamKind kind = kind_of(access);
    Camera *camera = &access->responder->camera;
    Talker *talker = &camera->talkers[kind];
    uint32_t value = access->value;
    access->before = *fact;
    if (interpret(access, fact, &value))
        fact_learn(fact, value, &analysis->now);
    fact->since = analysis->now;
    fact->pending = true;
    fact_doubt(fact);

    bool shapes_stream = fact == &talker->config || fact == &camera->mode || fact == &camera->rate;
    bool changes = !fact_is(&access->before, value, &analysis->now);
    if (fact == &talker->on || (shapes_stream && changes))
        toggle(analysis, talker, kind);
    if (fact == &talker->on && value)
        begin_enable(analysis, access, kind);
    if (fact == &talker->on || fact == &talker->config)
        channels_bind(analysis, access->responder, kind);
}

void camera_notice_silence(Analysis *analysis, Camera *camera)
{
    for (StreamKind kind = 0; kind < STREAM_KINDS; kind++) {
        Talker *talker = &camera->talkers[kind];
        const Moment *heard = &talker->heard;
        if (!talker->on.value || talker->on.pending || heard->record <= talker->enabled.record ||
            analysis->now.time_ns - heard->time_ns <= SILENCE_NS)
            continue;
        talker->on.value = 0;
        fact_doubt(&talker->on);
        toggle(analysis, talker, kind);
    }
}

void camera_request(Analysis *analysis, Access *access)
{
    if (access->has_value)
        camera_notice_silence(analysis, &access->responder->camera);
    setup_judge_request(analysis, access);
    if (!access->has_value)
        return;
    Talker *talker = &access->responder->camera.talkers[kind_of(access)];
    access->toggled_before = talker->toggled;
    access->halted_before = talker->halted;
    access->iris_was_closed = iris_is_closed(analysis, access->responder);
    Fact *fact = fact_of(access);
    if (fact)
        begin_write(analysis, access, fact);
    else if (starts_afresh(access))
        toggle(analysis, talker, STREAM_VIDEO);
}

static void end_read(Analysis *analysis, const Access *access, Fact *fact)
{
    Camera *camera = &access->responder->camera;
    uint32_t value;
    if (!fw_tcode_is_read(access->transaction.tcode) || !access_result(access, &value) || fact->pending ||
        fact->since.record > access->start.record || !interpret(access, fact, &value))
        return;
    /* What CIF_Cur_V_Mode reads once Cur_V_Mode has taken over is not documented. */
    if (access->transaction.meaning.access.unit_offset == FW_VIDEO_CIF_MODE && fact == &camera->mode &&
        !fact_is(fact, value, &analysis->now)) {
        if (!fact->seen)
            *fact = (Fact){.value = value, .seen = true};
        return;
    }
    if (!fact_is(fact, value, &analysis->now))
        fact_learn(fact, value, &analysis->now);
    channels_bind(analysis, access->responder, kind_of(access));
}

static void undo_write(Analysis *analysis, const Access *access, Fact *fact)
{
    Talker *talker = &access->responder->camera.talkers[kind_of(access)];
    if (fact) {
        *fact = access->before;
        fact->pending = false;
    }
    if (talker->toggled == access->start.record) {
        talker->toggled = access->toggled_before;
        talker->halted = access->halted_before;
    }
    channels_bind(analysis, access->responder, kind_of(access));
}

static void end_write(Analysis *analysis, const Access *access, Fact *fact, Effect effect)
{
    StreamKind kind = kind_of(access);
    Camera *camera = &access->responder->camera;
    Talker *talker = &camera->talkers[kind];
    uint32_t value = access->value;
    bool valid = interpret(access, fact, &value) && (fact != &camera->rate || fw_rate_is_supported(value));
    fact->pending = false;
    if (talker->toggled == access->start.record) {
        toggle(analysis, talker, kind);
        if (kind == STREAM_VIDEO && fact != &talker->on && !fact_is(&talker->on, 0, &analysis->now))
            camera->unsettled = true;
    }
    /* An enable that the closed iris did not refuse may still have done nothing. */
    if (effect != EFFECT_TAKEN || !valid || (fact == &talker->on && value && access->iris_was_closed))
        return;
    if (fact == &talker->on && !value)
        stop(analysis, access->responder, kind, access->before.value);
    else
        fact_learn(fact, value, &analysis->now);
}

static void forget_video_settings(Analysis *analysis, Node *node)
{
    Camera *camera = &node->camera;
    Talker *talker = &camera->talkers[STREAM_VIDEO];
    stop(analysis, node, STREAM_VIDEO, talker->on.value);
    fact_doubt(&talker->on);
    camera->mode = camera->rate = talker->config = (Fact){0};
    talker->seen_channel = 0;
    camera->exposure_written = camera->mode_written = (Moment){0};
    for (size_t i = 0; i < EXPOSURE_FEATURES; i++)
        camera->features[i] = camera->defaults[i];
}

void camera_outcome(Analysis *analysis, const Access *access, Effect effect)
{
    if (access->responder->is_camera)
        setup_judge_outcome(analysis, access, effect);
    Fact *fact = fact_of(access);
    if (!access->has_value) {
        if (fact)
            end_read(analysis, access, fact);
        return;
    }
    /* A later write, or the iris, has overtaken this one. */
    if (fact && fact->since.record != access->start.record)
        return;
    if (effect == EFFECT_REFUSED)
        undo_write(analysis, access, fact);
    else if (fact)
        end_write(analysis, access, fact, effect);
    else if (starts_afresh(access))
        forget_video_settings(analysis, access->responder);
}
