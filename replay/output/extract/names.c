#include "replay/output/extract/names.h"

#include "protocol/output.h"

#include <string.h>
#include <sys/stat.h>

enum { MAX_WIDTH_DIGITS = 2 };

static const char *const endings[] = {
    [FILE_Y4M] = ".y4m", [FILE_YUV] = ".yuv", [FILE_PNG] = ".png", [FILE_PPM] = ".ppm"};

static const char *base_of(const char *name)
{
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

static const char *ending_of(const char *name)
{
    const char *dot = strrchr(base_of(name), '.');
    return dot ? dot : name + strlen(name);
}

bool name_is_direct(const char *name)
{
    struct stat status;
    return fw_output_descriptor(name) >= 0 || (stat(name, &status) == 0 && !S_ISREG(status.st_mode));
}

bool name_video_kind(const char *name, FileKind *kind, GError **error)
{
    for (*kind = FILE_Y4M; *kind <= FILE_PPM; ++*kind) {
        if (g_ascii_strcasecmp(ending_of(name), endings[*kind]) != 0)
            continue;
        g_autofree char *first = name_for_frame(name, 0);
        if (*kind < FILE_PNG || first)
            return true;
        return fw_fail(error,
                       "%s: each frame is a file, so the name needs a place for its number: frame-%%04d%s",
                       name, endings[*kind]);
    }
    *kind = FILE_Y4M;
    return name_is_direct(name) ||
           fw_fail(error, "%s: the name must end in .y4m, .yuv, .png or .ppm, or be - for Y4M", name);
}

bool name_check_raw(const char *name, GError **error)
{
    for (FileKind kind = FILE_Y4M; kind <= FILE_PPM; kind++)
        if (kind != FILE_YUV && g_ascii_strcasecmp(ending_of(name), endings[kind]) == 0)
            return fw_fail(
                error, "%s: --pixel-format writes raw pixels, which a %s file cannot hold; name it NAME.raw",
                name, endings[kind]);
    return true;
}

bool name_check_audio(const char *name, GError **error)
{
    return g_ascii_strcasecmp(ending_of(name), ".wav") == 0 || name_is_direct(name) ||
           fw_fail(error, "%s: sound is written as WAV, so the name must end in .wav, or be -", name);
}

char *name_for_stream(const char *name, uint32_t stream)
{
    const char *ending = ending_of(name);
    return g_strdup_printf("%.*s-stream%u%s", (int)(ending - name), name, stream, ending);
}

char *name_for_frame(const char *pattern, uint32_t frame)
{
    const char *base = base_of(pattern);
    for (size_t at = strlen(base); at-- > 0;) {
        if (base[at] != '%')
            continue;
        const char *width = base + at + 1 + (base[at + 1] == '0');
        size_t digits = strspn(width, "0123456789");
        if (digits <= MAX_WIDTH_DIGITS && width[digits] == 'd')
            return g_strdup_printf("%.*s%0*u%s", (int)(base + at - pattern), pattern,
                                   (int)g_ascii_strtoull(width, NULL, 10), frame, width + digits + 1);
    }
    return NULL;
}
