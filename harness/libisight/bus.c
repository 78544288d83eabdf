/* A bus from its options to its end, and its clock. */
#include "harness/libisight/internal.h"

#include "protocol/output.h"
#include "sim/words.h"

#include <string.h>

#define BOM "\xef\xbb\xbf"

static const uint8_t *take_picture(void *context, uint64_t index, PictureFormat format)
{
    IsightBus *bus = context;
    const SimMedia *files = sim_inputs_media(bus->inputs);
    if (files->picture)
        return files->picture(files->context, index, format);
    IsightPicture picture = {.index = index,
                             .width = format.width,
                             .height = format.height,
                             .sampling = format.sampling == SAMPLING_422 ? ISIGHT_YUV422 : ISIGHT_YUV411,
                             .length = picture_size(format)};
    picture_fill(format, bus->pixels, COLOUR_BLACK);
    bus->options.picture(bus->options.context, &picture, bus->pixels);
    return bus->pixels;
}

static void take_sound(void *context, int16_t *pairs, size_t count)
{
    IsightBus *bus = context;
    const SimMedia *files = sim_inputs_media(bus->inputs);
    memset(pairs, 0, count * 2 * sizeof *pairs);
    if (files->sound)
        files->sound(files->context, pairs, count);
    else
        bus->options.sound(bus->options.context, pairs, count);
}

static void scenario_said(void *context, SimSeverity severity, const char *text)
{
    if (severity == SIM_FAILURE)
        verdict_spoil(context, ISIGHT_ERROR_SCENARIO, text);
    else
        verdict_remark(context, text);
}

static void scenario_ended(void *context)
{
    ((IsightBus *)context)->scenario_is_over = true;
}

static IsightStatus check_options(IsightBus *bus)
{
    const IsightOptions *options = &bus->options;
    const struct {
        const char *path;
        bool has_other;
        const char *names;
    } inputs[] = {
        {options->profile_path, options->profile_text, "profile_path and profile_text"},
        {options->scenario_path, options->scenario_text, "scenario_path and scenario_text"},
        {options->video_path, options->picture, "video_path and picture"},
        {options->audio_path, options->sound, "audio_path and sound"},
    };
    g_autoptr(GError) error = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        if (inputs[i].path && inputs[i].has_other)
            return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "%s are both set; give one", inputs[i].names);
        if (!fw_output_spares(options->capture_path, inputs[i].path, &error))
            return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "%s", error->message);
    }
    return ISIGHT_OK;
}

/* The file's text, or else `text` with the same plain line ends. `name` is for messages. */
static char *load_text(const char *name, const char *path, const char *text, GError **error)
{
    if (path)
        return sim_text_load(path, error);
    if (strlen(text) <= SIM_TEXT_MAX_BYTES && g_utf8_validate(text, -1, NULL)) {
        g_auto(GStrv) lines = g_strsplit(g_str_has_prefix(text, BOM) ? text + strlen(BOM) : text, "\r\n", -1);
        return g_strdelimit(g_strjoinv("\n", lines), "\r", '\n');
    }
    fw_fail(error, "%s: this is not UTF-8 text of at most %d bytes", name, SIM_TEXT_MAX_BYTES);
    return NULL;
}

static void load_inputs(IsightBus *bus, SimProfile *profile, GError **error)
{
    const IsightOptions *options = &bus->options;
    if (options->profile_path || options->profile_text) {
        const char *name = options->profile_path ? options->profile_path : "profile_text";
        g_autofree char *text = load_text(name, options->profile_path, options->profile_text, error);
        if (!text || !sim_profile_parse(profile, name, text, error))
            return;
    }
    if (options->scenario_path || options->scenario_text) {
        const char *name = options->scenario_path ? options->scenario_path : "scenario_text";
        g_autofree char *text = load_text(name, options->scenario_path, options->scenario_text, error);
        bus->scenario = text ? sim_scenario_parse(name, text, error) : NULL;
        if (!bus->scenario)
            return;
    }
    bus->inputs = sim_inputs_open(options->video_path, options->audio_path, error);
    bus->pixels = options->picture ? g_malloc(FW_MAX_FRAME_BYTES) : NULL;
    bus->media = (SimMedia){.picture = options->video_path || options->picture ? take_picture : NULL,
                            .sound = options->audio_path || options->sound ? take_sound : NULL,
                            .context = bus};
}

static IsightStatus build(IsightBus *bus, const IsightOptions *options)
{
    IsightStatus status =
        options ? CALL_TAKE_STRUCT(bus, IsightOptions, context, options, &bus->options) : ISIGHT_OK;
    if (!status)
        status = check_options(bus);
    if (status)
        return status;
    g_autoptr(GError) error = NULL;
    SimProfile profile = sim_profile_default();
    load_inputs(bus, &profile, &error);
    if (error)
        return call_fail(bus, ISIGHT_ERROR_INPUT, "%s", error->message);
    bus->writer = bus->options.capture_path
                      ? fw_capture_writer_new(bus->options.capture_path, FW_WRITE_IN_TURN, &error)
                      : NULL;
    if (error)
        return call_fail(bus, ISIGHT_ERROR_CAPTURE, "%s", error->message);

    const SimScenario *scenario = bus->scenario;
    bus->world = sim_world_new(&profile, &bus->media, scenario ? scenario->cameras->len : 1,
                               scenario ? scenario->hosts->len : 0);
    host_attach(bus);
    verdict_start(bus);
    host_power_up(bus);
    if (scenario)
        bus->runner = sim_runner_new(scenario, bus->world, (SimObserver){scenario_said, scenario_ended, bus});
    return ISIGHT_OK;
}

static void destroy(IsightBus *bus)
{
    sim_runner_free(bus->runner);
    sim_node_free(bus->node);
    sim_world_free(bus->world);
    sim_scenario_free(bus->scenario);
    sim_inputs_free(bus->inputs);
    analysis_free(bus->analysis);
    fw_capture_writer_free(bus->writer);
    g_ptr_array_unref(bus->faults);
    g_ptr_array_unref(bus->findings);
    g_byte_array_unref(bus->response_data);
    g_string_free(bus->message, true);
    g_string_free(bus->trouble_text, true);
    g_free(bus->pixels);
    g_free(bus);
}

IsightStatus isight_new(const IsightOptions *options, IsightBus **bus, char *message, size_t message_size)
{
    IsightBus *made = g_new0(IsightBus, 1);
    made->message = g_string_new(NULL);
    made->trouble_text = g_string_new(NULL);
    made->faults = g_ptr_array_new_with_free_func(g_free);
    made->findings = g_ptr_array_new_with_free_func(g_free);
    made->response_data = g_byte_array_new();
    IsightStatus status =
        bus ? build(made, options) : call_fail(made, ISIGHT_ERROR_ARGUMENT, "the place for the bus is NULL");
    if (message)
        g_strlcpy(message, made->message->str, message_size);
    if (bus)
        *bus = status ? NULL : made;
    if (status)
        destroy(made);
    return status;
}

IsightStatus isight_free(IsightBus *bus)
{
    if (!bus)
        return ISIGHT_OK;
    CALL_ENTER(bus, CALL_WHEN_FINISHED);
    bus->options.remark = NULL;
    (void)isight_finish(bus);
    destroy(bus);
    return ISIGHT_OK;
}

const IsightState *isight_state(IsightBus *bus)
{
    if (!bus)
        return NULL;
    FwTicks now = sim_bus_now(bus->world->bus);
    const SimTopology *topology = sim_bus_topology(bus->world->bus);
    const SimNode *camera = sim_camera_node(bus->world->cameras[0]);
    bus->state = (IsightState){.time_ns = fw_ticks_to_ns(now),
                               .cycle_time = fw_cycle_time(now),
                               .generation = topology->generation,
                               .node_count = topology->node_count,
                               .host_id = sim_node_id(bus->node),
                               .irm_id = fw_node_id(topology->irm),
                               .camera_id = sim_node_is_present(camera) ? sim_node_id(camera) : 0,
                               .streaming = sim_camera_is_streaming(bus->world->cameras[0]),
                               .self_ids = topology->self_ids,
                               .self_id_count = topology->self_id_count};
    return &bus->state;
}

IsightStatus isight_advance(IsightBus *bus, int64_t duration_ns)
{
    CALL_ENTER(bus, CALL_PLAIN);
    if (duration_ns < 0)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "the duration is negative; time does not go back");
    /* At least a tick, so that a loop of short waits gets somewhere. */
    FwTicks until = sim_bus_now(bus->world->bus) + MAX(fw_ns_to_ticks(duration_ns), duration_ns > 0);
    if (until > FW_DURATION_MAX_SECONDS * FW_TICKS_PER_SECOND)
        return call_fail(bus, ISIGHT_ERROR_LIMIT, "the run would last longer than the limit of 24h");
    call_run(bus, until);
    return ISIGHT_OK;
}

IsightStatus isight_stop(IsightBus *bus)
{
    CALL_ENTER(bus, CALL_IN_CALLBACK);
    if (!bus->in_callback)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT,
                         "the bus is not running; isight_stop() is for callbacks");
    sim_bus_stop(bus->world->bus);
    return ISIGHT_OK;
}
