#include "replay/analysis/setup_rules.h"

#include "replay/analysis/state.h"

/* Writes further apart than these are not one set-up. */
#define MODE_SETUP_NS FW_NS_PER_SECOND
#define START_UP_NS (5 * FW_NS_PER_SECOND)

static const char *const stream_names[STREAM_KINDS] = {"video", "audio"};

static bool within(const Moment *from, const Moment *now, int64_t span_ns)
{
    return unbroken(from, now) && !surely_longer(from, now, span_ns);
}

static bool rate_was_offered(const Camera *camera, uint32_t rate)
{
    for (size_t i = 0; i < FW_MODE_COUNT; i++)
        if (camera->rates[i].value & fw_bit(rate))
            return true;
    return fw_rate_is_supported(rate);
}

/* What the camera offers in a register, if the value written is not among it. */
static const char *unsupported(const Camera *camera, uint32_t offset, uint32_t value)
{
    if (offset == FW_VIDEO_FORMAT && fw_field_get(value, FW_VIDEO_SELECTION) != 0)
        return "format 0 only";
    if (offset == FW_VIDEO_MODE && !fw_mode_by_iidc_value(value))
        return "modes 1, 2 and 3 there";
    if (offset == FW_VIDEO_CIF_MODE && value != 0 && !fw_mode_by_cif_value(value))
        return "modes 8 to D there, as 0x10 to 0x60";
    if (offset == FW_VIDEO_RATE && !rate_was_offered(camera, fw_field_get(value, FW_VIDEO_SELECTION)))
        return "3.75, 7.5, 15 and 30 frames a second";
    return NULL;
}

static void judge_mode_register(Analysis *analysis, const Access *access, const FwRegister *reg)
{
    Camera *camera = &access->responder->camera;
    if (camera->mode_register != reg && within(&camera->mode_written, &analysis->now, MODE_SETUP_NS))
        report(analysis, RULE_BOTH_MODE_REGISTERS, access->requester->identity,
               "node %04x writes %s after %s (record %" G_GUINT64_FORMAT "); a set-up writes one of them",
               access->transaction.requester.id, reg->name, camera->mode_register->name,
               camera->mode_written.record);
    camera->mode_register = reg;
    camera->mode_written = analysis->now;
}

static bool changes_stream(const Camera *camera, uint32_t offset, uint32_t value, const Moment *now)
{
    const Fact *config = &camera->talkers[STREAM_VIDEO].config;
    if (offset == FW_VIDEO_RATE)
        return fact_holds(&camera->rate, now) &&
               camera->rate.value != fw_field_get(value, FW_VIDEO_SELECTION);
    if (offset == FW_VIDEO_ISO_CHANNEL)
        return fact_holds(config, now) && ((config->value ^ value) & FW_VIDEO_CHANNEL);
    const FwMode *mode = offset == FW_VIDEO_MODE       ? fw_mode_by_iidc_value(value)
                         : offset == FW_VIDEO_CIF_MODE ? fw_mode_by_cif_value(value)
                                                       : NULL;
    return mode && fact_holds(&camera->mode, now) && camera->mode.value != mode->number;
}

static void judge_channel(Analysis *analysis, const Access *access, StreamKind kind, int channel)
{
    const Moment *now = &analysis->now;
    const Node *self = access->responder;
    if (camera_live_channel(&self->camera, kind == STREAM_VIDEO ? STREAM_AUDIO : STREAM_VIDEO, now) ==
        channel)
        report(analysis, RULE_SHARED_CHANNEL, self->identity,
               "video and audio are both enabled on channel %d; each needs its own", channel);
    for (size_t i = 0; i < NODE_COUNT; i++) {
        Node *other = &analysis->nodes.pool[i];
        camera_notice_silence(analysis, &other->camera);
        for (StreamKind theirs = 0; other->is_camera && other != self && theirs < STREAM_KINDS; theirs++) {
            /* One that a reset may have moved can be this very camera. */
            if (camera_live_channel(&other->camera, theirs, now) != channel ||
                other->sure_since > other->camera.talkers[theirs].enabled.record)
                continue;
            analysis->channels[channel].rival = other->identity;
            report(analysis, RULE_CHANNEL_CONFLICT, (uint32_t)channel,
                   "the %s of camera %04x is enabled on channel %d, where camera %04x sends %s",
                   stream_names[kind], access->transaction.responder.id, channel, fw_node_id(other->phy),
                   stream_names[theirs]);
        }
    }
}

static void judge_video_enable(Analysis *analysis, const Access *access)
{
    const Moment *now = &analysis->now;
    const Camera *camera = &access->responder->camera;
    const Fact *config = &camera->talkers[STREAM_VIDEO].config;
    if (within(&camera->exposure_written, now, START_UP_NS))
        report(analysis, RULE_EXPOSURE_OVERWRITTEN, access->requester->identity,
               "node %04x starts the video after changing %s (record %" G_GUINT64_FORMAT
               "); the camera's own exposure settings are the good ones",
               access->transaction.requester.id, camera->exposure_register->name,
               camera->exposure_written.record);

    uint32_t payload = camera_payload(camera, now);
    if (payload == 0)
        return;
    const FwMode *mode = fw_mode_by_number(camera->mode.value);
    const char *fps = fw_name(fw_rate_names, camera->rate.value);
    const Fact *rates = &camera->rates[mode - fw_modes];
    if (rates->seen && !(rates->value & fw_bit(camera->rate.value)))
        report(analysis, RULE_UNSUPPORTED_MODE, access->requester->identity,
               "mode %s is started at %s frames a second, which its rate inquiry (0x%08x) does not offer",
               mode->name, fps, rates->value);
    uint8_t speed = config_speed(STREAM_VIDEO, config->value);
    if (fact_holds(config, now) && payload > fw_max_iso_payload(speed))
        report(
            analysis, RULE_PAYLOAD_TOO_LARGE, config_channel(STREAM_VIDEO, config->value),
            "mode %s at %s frames a second needs packets of %u bytes, and is started at %s, where the limit "
            "is %u",
            mode->name, fps, payload, fw_name(fw_speed_names, speed), fw_max_iso_payload(speed));
}

static void judge_enable(Analysis *analysis, const Access *access, StreamKind kind)
{
    const Talker *talker = &access->responder->camera.talkers[kind];
    if (iris_is_closed(analysis, access->responder) || fact_is(&talker->on, 1, &analysis->now))
        return;
    if (kind == STREAM_VIDEO)
        judge_video_enable(analysis, access);
    if (!fact_holds(&talker->config, &analysis->now))
        return;
    uint8_t channel = config_channel(kind, talker->config.value);
    judge_channel(analysis, access, kind, channel);
    resources_judge_start(analysis, access, kind, channel);
}

static void judge_config(Analysis *analysis, const Access *access, StreamKind kind)
{
    int old = camera_live_channel(&access->responder->camera, kind, &analysis->now);
    int channel = config_channel(kind, access->value);
    if (old >= 0 && old != channel)
        judge_channel(analysis, access, kind, channel);
}

static void judge_video_write(Analysis *analysis, const Access *access, const FwRegister *reg)
{
    Camera *camera = &access->responder->camera;
    uint32_t value = access->value;
    uint32_t host = access->requester->identity;
    const char *offer = unsupported(camera, reg->offset, value);
    if (offer) {
        report(analysis, RULE_UNSUPPORTED_MODE, host, "node %04x writes 0x%08x to %s; the camera offers %s",
               access->transaction.requester.id, value, reg->name, offer);
        return;
    }
    if (fact_is(&camera->talkers[STREAM_VIDEO].on, 1, &analysis->now) &&
        changes_stream(camera, reg->offset, value, &analysis->now))
        report(analysis, RULE_CHANGE_WHILE_STREAMING, host, "node %04x changes %s while ISO_EN is set",
               access->transaction.requester.id, reg->name);
    else if (reg->offset == FW_VIDEO_MODE || reg->offset == FW_VIDEO_CIF_MODE)
        judge_mode_register(analysis, access, reg);

    if (reg->offset == FW_VIDEO_ISO_CHANNEL)
        judge_config(analysis, access, STREAM_VIDEO);
    if (reg->offset != FW_VIDEO_ISO_EN)
        return;
    if (value & FW_ENABLE) {
        judge_enable(analysis, access, STREAM_VIDEO);
        camera->exposure_written = (Moment){0};
    }
    camera->mode_written = (Moment){0};
}

static void judge_audio_write(Analysis *analysis, const Access *access, const FwRegister *reg)
{
    const Camera *camera = &access->responder->camera;
    uint32_t least = camera->gain_min.seen ? camera->gain_min.value : FW_AUDIO_GAIN_MIN;
    uint32_t most = camera->gain_max.seen ? camera->gain_max.value : FW_AUDIO_GAIN_MAX;
    if (reg->offset == FW_AUDIO_GAIN && (access->value < least || access->value > most))
        report(analysis, RULE_GAIN_RANGE, access->requester->identity,
               "node %04x writes the gain %u; the raw range is %u to %u", access->transaction.requester.id,
               access->value, least, most);
    if (reg->offset == FW_AUDIO_ISO_CONFIG)
        judge_config(analysis, access, STREAM_AUDIO);
    if (reg->offset == FW_AUDIO_ENABLE && (access->value & FW_ENABLE))
        judge_enable(analysis, access, STREAM_AUDIO);
}

static bool is_optional(const FwRegister *reg)
{
    return reg && reg->unit == FW_UNIT_VIDEO && reg->offset >= FW_VIDEO_MEMORY_SAVE &&
           reg->offset <= FW_VIDEO_SOFTWARE_TRIGGER;
}

/* The bits of BASIC_FUNC_INQ of which one announces an optional register. */
static uint32_t announcing_bits(const FwRegister *reg)
{
    switch (reg->offset) {
    case FW_VIDEO_ONE_SHOT:
        return FW_BASIC_ONE_SHOT | FW_BASIC_MULTI_SHOT;
    case FW_VIDEO_MODE_ERROR:
        return FW_BASIC_MODE_ERROR;
    case FW_VIDEO_SOFTWARE_TRIGGER:
        return 0;
    default:
        return FW_BASIC_MEMORY_CHANNELS;
    }
}

void setup_judge_request(Analysis *analysis, const Access *access)
{
    const FwRegister *reg = access->transaction.meaning.access.reg;
    const Fact *functions = &access->responder->camera.functions;
    if (is_optional(reg) && functions->seen && !(functions->value & announcing_bits(reg)))
        report(analysis, RULE_OPTIONAL_REGISTER, access->requester->identity,
               "node %04x uses %s, which BASIC_FUNC_INQ (0x%08x) does not offer",
               access->transaction.requester.id, reg->name, functions->value);
    if (!fw_tcode_is_write(access->transaction.tcode) || iris_shuts_out(analysis, access) || !reg ||
        !access->has_value)
        return;
    if (reg->unit == FW_UNIT_VIDEO)
        judge_video_write(analysis, access, reg);
    else
        judge_audio_write(analysis, access, reg);
}

static void note_exposure(const Access *access, const FwRegister *reg)
{
    Camera *camera = &access->responder->camera;
    uint32_t feature = (reg->offset - FW_VIDEO_FEATURE) / 4;
    if (reg->unit != FW_UNIT_VIDEO || feature >= EXPOSURE_FEATURES || camera->talkers[STREAM_VIDEO].on.value)
        return;
    const Fact *usual = &camera->defaults[feature];
    const uint32_t setting = ~FW_FEATURE_PRESENT;
    if ((access->before.seen && !((access->before.value ^ access->value) & setting)) ||
        (usual->seen && !((usual->value ^ access->value) & setting)))
        return;
    camera->exposure_written = access->start;
    camera->exposure_register = reg;
}

void setup_judge_outcome(Analysis *analysis, const Access *access, Effect effect)
{
    const Transaction *transaction = &access->transaction;
    const FwRegister *reg = transaction->meaning.access.reg;
    if (!reg)
        return;
    if (effect == EFFECT_TAKEN && access->has_value)
        note_exposure(access, reg);
    if (effect != EFFECT_REFUSED || transaction->outcome != OUTCOME_ANSWERED)
        return;
    Camera *camera = &access->responder->camera;
    const char *rcode = fw_name(fw_rcode_names, transaction->rcode);
    bool missing = transaction->rcode == FW_RCODE_ADDRESS_ERROR || transaction->rcode == FW_RCODE_TYPE_ERROR;
    if (is_optional(reg) && missing && !camera->functions.seen)
        report_at(analysis, RULE_OPTIONAL_REGISTER, PARTY_HOST, access->requester->identity, &access->start,
                  "node %04x uses %s, and gets %s: it is optional, and this camera lacks it",
                  transaction->requester.id, reg->name, rcode);
    bool enables = reg->offset == (reg->unit == FW_UNIT_VIDEO ? FW_VIDEO_ISO_EN : FW_AUDIO_ENABLE) &&
                   (access->value & FW_ENABLE);
    bool by_owner =
        fw_phy_id(fw_address_node(access->responder->iris.stored.address)) == access->requester->phy;
    bool crossed = surely_shorter(&access->responder->iris.state.since, &access->start, IRIS_CROSSING_NS);
    if (enables && access->iris_was_closed && !crossed &&
        (by_owner || !access->responder->iris.stored.at.record))
        report_at(analysis, RULE_ENABLE_WHILE_CLOSED, PARTY_HOST, access->requester->identity, &access->start,
                  "node %04x sets %s after the camera reported its iris closed, and gets %s",
                  transaction->requester.id, reg->name, rcode);
    if (camera->mode_written.record == access->start.record)
        camera->mode_written = (Moment){0};
}
