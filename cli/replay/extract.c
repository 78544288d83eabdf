#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "replay/output/extract/extractor.h"

enum { MAX_SIDE = 4096 };

static int extract(const ExtractOptions *options, const FwMode *mode)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Extractor) extractor = extractor_new(options, &error);
    if (!extractor)
        return cli_fail(error);
    g_autoptr(Trace) trace = feed_open(options->input);
    if (!trace)
        return CLI_FAILED;

    AnalysisSink sink = extractor_sink(extractor);
    g_autoptr(Analysis) analysis =
        analysis_new(&(AnalysisOptions){.keep_pictures = options->video != NULL, .mode = mode}, &sink);
    int status = feed_trace(trace, analysis, extractor_failed(extractor));
    if (status == CLI_FAILED && !*extractor_failed(extractor))
        return status;
    bool whole;
    if (!extractor_finish(extractor, analysis_totals(analysis), &whole, &error))
        return cli_fail(error);
    return whole ? status : CLI_WRONG;
}

static int parse_streams(char **words, GArray *streams)
{
    for (char **word = words; word && *word; word++) {
        guint64 number;
        if (!g_ascii_string_to_unsigned(*word, 10, 0, G_MAXUINT32, &number, NULL))
            return cli_usage_error("bad stream '%s'; give its number, as 'info' lists it", *word);
        uint32_t id = (uint32_t)number;
        g_array_append_val(streams, id);
    }
    return CLI_OK;
}

static int parse_pixel_format(const char *name, Conversion *conversion)
{
    g_autoptr(GString) known = g_string_new(NULL);
    for (PixelFormat format = 0; format < PIXELS_COUNT; format++) {
        if (g_ascii_strcasecmp(name, pixel_format_name(format)) == 0) {
            conversion->raw = true;
            conversion->pixels = format;
            return CLI_OK;
        }
        g_string_append_printf(known, "%s%s", known->len ? ", " : "", pixel_format_name(format));
    }
    return cli_usage_error("unknown pixel format '%s'; the formats are %s", name, known->str);
}

static int parse_size(const char *text, Conversion *conversion)
{
    g_auto(GStrv) sides = g_strsplit_set(text, "xX", 2);
    guint64 width, height;
    if (g_strv_length(sides) != 2 || !g_ascii_string_to_unsigned(sides[0], 10, 1, MAX_SIDE, &width, NULL) ||
        !g_ascii_string_to_unsigned(sides[1], 10, 1, MAX_SIDE, &height, NULL))
        return cli_usage_error("bad size '%s'; give WIDTHxHEIGHT, each from 1 to %d", text, MAX_SIDE);
    if (width % 2 && (!conversion->raw || pixel_format_is_422(conversion->pixels)))
        return cli_usage_error(
            "bad size '%s'; the width must be even, except with --pixel-format rgb555x, grey or grey12",
            text);
    conversion->width = (unsigned)width;
    conversion->height = (unsigned)height;
    return CLI_OK;
}

static int run(int argc, char **argv)
{
    g_autofree char *video = NULL;
    g_autofree char *audio = NULL;
    g_autofree char *mode_name = NULL;
    g_autofree char *pixel_format = NULL;
    g_autofree char *size = NULL;
    g_auto(GStrv) stream_words = NULL;
    gboolean mono = false;
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"video", 0, 0, G_OPTION_ARG_FILENAME, &video,
         "NAME.y4m, NAME.yuv, NAME-%04d.png or NAME-%04d.ppm; - is Y4M on standard output", "OUT"},
        {"pixel-format", 0, 0, G_OPTION_ARG_STRING, &pixel_format,
         "Write the video as raw yuyv, uyvy, vyuy, yvyu, rgb555x, grey or grey12", "FORMAT"},
        {"size", 0, 0, G_OPTION_ARG_STRING, &size, "Scale the video to this size", "WxH"},
        {"audio", 0, 0, G_OPTION_ARG_FILENAME, &audio, "A WAV file; - is standard output", "OUT.wav"},
        {"mono", 0, 0, G_OPTION_ARG_NONE, &mono, "Combine the two microphones by delay-and-sum", NULL},
        {"mode", 0, 0, G_OPTION_ARG_STRING, &mode_name, "The mode of video whose set-up the trace lacks", "MODE"},
        {"stream", 0, 0, G_OPTION_ARG_STRING_ARRAY, &stream_words,
         "Write only this stream, as 'info' numbers them; may be repeated", "N"},
        feed_controller_option,
        {0},
    };
    /* clang-format on */
    if (!cli_parse(&extract_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    const FwMode *mode = mode_name ? fw_mode_by_name(mode_name) : NULL;
    if (mode_name && !mode)
        return cli_usage_error("unknown mode '%s'; 'isight-sim modes' lists the modes", mode_name);
    if (!video && !audio)
        return cli_usage_error("say what to extract: --video OUT, --audio OUT.wav or both");
    if (mono && !audio)
        return cli_usage_error("--mono needs --audio");
    if ((pixel_format || size) && !video)
        return cli_usage_error("%s needs --video", size ? "--size" : "--pixel-format");
    Conversion conversion = {0};
    if ((pixel_format && parse_pixel_format(pixel_format, &conversion) != CLI_OK) ||
        (size && parse_size(size, &conversion) != CLI_OK))
        return CLI_FAILED;
    g_autoptr(GArray) streams = g_array_new(false, false, sizeof(uint32_t));
    if (parse_streams(stream_words, streams) != CLI_OK)
        return CLI_FAILED;
    return extract(&(ExtractOptions){argv[1], video, audio, mono, streams, cli_say, conversion}, mode);
}

const CliCommand extract_command = {
    .name = "extract",
    .arguments = "FILE [--video OUT] [--audio OUT.wav]",
    .summary = "Recover the picture and the sound\n"
               "A change of mode or a second camera makes further files, such as run-stream2.y4m.",
    .examples = "  isight-replay extract run.pcap --video run.y4m --audio run.wav\n"
                "  isight-replay extract run.pcap --video frame-%04d.png\n"
                "  isight-replay extract run.pcap --video run.raw --pixel-format rgb555x --size 160x120\n"
                "  isight-replay extract two-cameras.pcap --stream 2 --video - | ffplay -\n",
    .run = run,
};
