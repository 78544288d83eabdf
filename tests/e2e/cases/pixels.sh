# shellcheck shell=bash
# Pixel formats and sizes, against ffmpeg's conversions.

pixels_ffmpeg() {
    ffmpeg -nostdin -v error -y "$@"
}

# pixels_scene SIZE FRAMES: scene.y4m, in the camera's own sampling and range.
pixels_scene() {
    need ffmpeg python3
    pixels_ffmpeg -f lavfi -i "testsrc2=size=$1:rate=30" -frames:v "$2" -vf scale=out_range=pc,format=yuv422p \
        -color_range pc scene.y4m
}

# pixels_convert INPUT PIX_FMT OUTPUT [SCALE_OPTIONS]
pixels_convert() {
    pixels_ffmpeg -i "$1" -f rawvideo -pix_fmt "$2" \
        -vf "scale=${4:+$4:}in_range=pc:out_range=pc:flags=area+accurate_rnd+bitexact" "$3"
}

# pixels_near FORMAT OURS THEIRS TOLERANCE
pixels_near() {
    python3 "$ROOT/tests/e2e/cases/pixels_near.py" "$@"
}

# pixels_recording: run.pcap, and wire.y4m with its frames.
pixels_recording() {
    pixels_scene 320x240 2
    isight-sim record --mode 1 --duration 80ms --no-audio --video-in scene.y4m -o run.pcap
    isight-replay extract run.pcap --video wire.y4m
}

pixels_extract_422_is_bit_for_bit() {
    pixels_recording
    local format
    for format in yuyv uyvy yvyu; do
        pixels_convert scene.y4m "${format}422" theirs.raw
        isight-replay extract run.pcap --video - --pixel-format "$format" | cmp - theirs.raw
    done
    # ffmpeg has no VYUY, which is YVYU with each pair of bytes exchanged.
    isight-replay extract run.pcap --video ours.raw --pixel-format VYUY
    dd conv=swab status=none <theirs.raw | cmp - ours.raw
}

pixels_extract_agrees_with_ffmpeg() {
    pixels_recording
    local format
    for format in rgb555x grey grey12; do
        isight-replay extract run.pcap --video "$format.raw" --pixel-format "$format"
    done
    pixels_agree_with wire.y4m
}

# pixels_agree_with Y4M: rgb555x.raw, grey.raw and grey12.raw show its frames. Half a level of 5 bits is 4.1.
pixels_agree_with() {
    pixels_convert "$1" rgb24 theirs.rgb
    pixels_near rgb555x rgb555x.raw theirs.rgb 6
    pixels_convert "$1" gray theirs.grey
    cmp grey.raw theirs.grey
    pixels_near grey12 grey12.raw theirs.grey 0.1
}

pixels_extract_scales_every_output() {
    pixels_recording
    isight-replay extract run.pcap --video small.raw --pixel-format grey --size 80x60
    pixels_convert wire.y4m gray theirs.raw 80:60
    pixels_near bytes small.raw theirs.raw 1

    local name
    for name in small.y4m small.yuv small-%d.png small-%d.ppm; do
        isight-replay extract run.pcap --video "$name" --size 80x60
    done
    pixels_convert wire.y4m uyvy422 theirs.raw 80:60
    pixels_near bytes small.yuv theirs.raw 1
    pixels_convert small.y4m uyvy422 - | cmp - small.yuv
    pixels_convert small.y4m rgb24 theirs.rgb
    for name in small-%d.png small-%d.ppm; do
        pixels_convert "$name" rgb24 ours.rgb
        pixels_near bytes ours.rgb theirs.rgb 3
    done

    isight-sim record --mode 8 --duration 80ms --no-audio -o 411.pcap
    same "$(isight-replay extract 411.pcap --video - --pixel-format rgb555x --size 1x1 | wc -c)" 4
    same "$(isight-replay extract 411.pcap --video - --pixel-format yuyv | wc -c)" $((2 * 128 * 96 * 2))
}

pixels_extract_refuses_bad_options() {
    isight-sim record --mode 9 --duration 50ms --no-audio -o run.pcap
    local options message
    while IFS='|' read -r options message; do
        # shellcheck disable=SC2086
        exits 2 isight-replay extract run.pcap $options 2>errors
        grep -qF -- "$message" errors || fail "$options: $(cat errors)"
    done <<'CASES'
--video out.raw --pixel-format rgb24|the formats are yuyv, uyvy, vyuy, yvyu, rgb555x, grey, grey12
--video out.y4m --pixel-format grey|a .y4m file cannot hold
--video out.y4m --size 0x10|each from 1 to 4096
--video out.y4m --size 10x4097|each from 1 to 4096
--video out.y4m --size 320|give WIDTHxHEIGHT
--video out.y4m --size 11x10|the width must be even
--video out.raw --size 11x10 --pixel-format yuyv|the width must be even
--audio out.wav --size 10x10|--size needs --video
CASES
    same "$(echo out.*)" "out.*"
}

# pixels_device 0|1: the capture or the streaming device, whose numbers follow the machine's own.
pixels_device() {
    local name=(isight_capture isight_streaming) found
    # shellcheck disable=SC2016
    found=$(pixels_run -- sh -c 'grep -lx "$0" /sys/class/video4linux/*/name' "${name[$1]}" 2>/dev/null)
    echo "/dev/$(basename "$(dirname "$found")")"
}

pixels_run() {
    isight-sim run --v4l2 --timeout 1min "$@"
}

# pixels_grab 0|1 PIX_FMT SIZE FRAMES OUTPUT RUN_OPTION...: the device's bytes, as ffmpeg gets them.
pixels_grab() {
    pixels_run --virtual-time "${@:6}" -- ffmpeg -nostdin -v error -y -f v4l2 -input_format "$2" -video_size "$3" \
        -i "$(pixels_device "$1")" -frames:v "$4" -c:v copy -f rawvideo "$5"
}

pixels_v4l2_422_is_bit_for_bit() {
    pixels_scene 352x288 5
    local format
    for format in uyvy422 yuyv422; do
        pixels_grab 0 "$format" 352x288 5 ours.raw --video-in scene.y4m --strict
        pixels_convert scene.y4m "$format" - | cmp - ours.raw
    done
}

pixels_v4l2_agrees_with_ffmpeg() {
    pixels_scene 640x480 1
    pixels_grab 1 rgb555be 640x480 1 rgb555x.raw --video-in scene.y4m
    pixels_grab 1 gray 640x480 1 grey.raw --video-in scene.y4m
    pixels_grab 1 gray16le 640x480 1 grey12.raw --video-in scene.y4m
    pixels_agree_with scene.y4m
}

pixels_v4l2_plays_a_capture() {
    pixels_recording
    pixels_grab 0 uyvy422 640x480 4 ours.raw --from run.pcap
    pixels_convert scene.y4m uyvy422 theirs.raw
    cat theirs.raw theirs.raw | cmp - ours.raw

    isight-sim record --mode 8 --duration 80ms --no-audio -o 411.pcap
    isight-replay extract 411.pcap --video 411.y4m
    pixels_grab 1 gray 128x96 2 ours.raw --from 411.pcap
    pixels_convert 411.y4m gray - | cmp - ours.raw
}

pixels_v4l2_mencoder_records() {
    need mencoder ffprobe
    pixels_scene 320x240 1
    # mencoder never sets a device's rate: it skips the frames that it has no use for.
    HOME=$PWD pixels_run --video-in scene.y4m --strict -- mencoder tv:// -really-quiet -nosound -frames 8 \
        -tv "driver=v4l2:device=$(pixels_device 0):width=320:height=240:fps=15:outfmt=yuy2:noaudio" \
        -ovc copy -o tv.avi
    same "$(ffprobe -v error -show_entries stream=width,height,r_frame_rate -of csv=p=0 tv.avi)" 320,240,15/1
    pixels_ffmpeg -i tv.avi -frames:v 1 -c:v copy -f rawvideo ours.raw
    pixels_convert scene.y4m yuyv422 - | cmp - ours.raw
}

pixels_v4l2_streamer_saves_a_ppm() {
    need streamer
    pixels_scene 320x240 1
    HOME=$PWD pixels_run --video-in scene.y4m --strict -- streamer -c "$(pixels_device 0)" -s 320x240 -o still.ppm
    pixels_convert still.ppm rgb24 ours.rgb
    pixels_convert scene.y4m rgb24 theirs.rgb
    # The RGB is libv4l's, whose blue takes 2.016 U where BT.601 has 1.772: up to 32 off. Grey has no such error.
    pixels_near bytes ours.rgb theirs.rgb 32
    pixels_ffmpeg -i scene.y4m -vf lutyuv=y=val:u=128:v=128 grey.y4m
    HOME=$PWD pixels_run --video-in grey.y4m -- streamer -c "$(pixels_device 0)" -s 320x240 -o grey.ppm
    pixels_convert grey.ppm rgb24 ours.rgb
    pixels_convert grey.y4m rgb24 theirs.rgb
    pixels_near bytes ours.rgb theirs.rgb 1
}
