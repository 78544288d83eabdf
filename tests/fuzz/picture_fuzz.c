/* A Y4M or PNG file for --video-in. */
#include "media/video_source.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(VideoSource) source = video_source_open(fuzz_file(data, size), &error);
    for (uint64_t index = 0; source && index < 4; index++) {
        PictureFormat format = {32, 24, index % 2 ? SAMPLING_411 : SAMPLING_422};
        g_autofree uint8_t *packed = g_malloc(picture_size(format));
        video_source_frame(source, index * 3 % 4, format, packed);
    }
    return 0;
}
