# shellcheck shell=bash disable=SC2153 # the runner sets BUILD
# Other people's programs under `isight-sim run`. docs/clients.md says what these cases show.

# cl_user COMMAND...: as an ordinary user, with no capability if that user can reach the build.
cl_user() {
    chmod 711 .. && chmod 777 .
    if [ "$(id -u)" = 0 ] && "${AS_NOBODY[@]}" test -x "$BUILD/bin/isight-sim" 2>/dev/null; then
        HOME=$PWD "${AS_NOBODY[@]}" "$@"
    else
        HOME=$PWD as_ordinary_user "$@"
    fi
}

# cl_run [OPTION...] -- COMMAND...
cl_run() {
    cl_user isight-sim run -o run.pcap --virtual-time --timeout 120s "$@"
}

# cl_client [OPTION...] -- WORD...: see tests/clients/dc1394_client.c.
cl_client() {
    local client=$BUILD/tests/clients/dc1394-client options=()
    [ -x "$client" ] || skip "libdc1394-dev is not installed"
    while [ "$1" != -- ]; do
        options+=("$1")
        shift
    done
    cl_run "${options[@]}" -- "$client" "${@:2}"
}

# cl_media WIDTH HEIGHT SAMPLING FRAMES
cl_media() {
    need python3
    python3 "$ROOT/tests/e2e/cases/clients_media.py" "$@"
}

# cl_world LINE...
cl_world() {
    printf '%s\n' "$@" >world.scenario
}

# cl_findings 'PARTY:RULE ...': all that `check` says of run.pcap, advice included.
cl_findings() {
    need jq
    isight-replay check run.pcap --json >findings.json || [ $? = 1 ]
    same "$(jq -r '[.findings[] | "\(.party):\(.rule)"] | unique | join(" ")' findings.json)" "$1"
}

# cl_story PATTERN: the matching lines of run.pcap's golden text, from the first enable on, joined by semicolons.
cl_story() {
    isight-replay diff --update - run.pcap | sed -n '/write ISO_EN 0x8/,$p' | grep -oE "$1" | paste -sd';'
}

# cl_ffmpeg WIDTH HEIGHT SAMPLING PIXEL_FORMAT: more frames than libdc1394 has buffers.
cl_ffmpeg() {
    need ffmpeg
    cl_media "$1" "$2" "$3" 12
    cl_run --video-in in.y4m --check --strict -- ffmpeg -v error -f libdc1394 -video_size "$1x$2" -pixel_format "$4" \
        -framerate 30 -i 0 -frames:v 12 -c:v copy -f rawvideo got.yuv
    cmp got.yuv sent.yuv
    cl_findings ''
}

# cl_gstreamer WIDTH HEIGHT SAMPLING FORMAT RATE: it sees two plugins, since scanning all takes seconds.
cl_gstreamer() {
    local plugin=(/usr/lib*/{,*/}gstreamer-1.0/libgstdc1394.so) file
    need gst-launch-1.0
    mkdir plugins
    for file in "${plugin[@]}"; do
        [ ! -e "$file" ] || ln -sf "$file" "${file%/*}/libgstcoreelements.so" plugins
    done
    [ -e plugins/libgstdc1394.so ] || skip "GStreamer's dc1394src is not installed"
    cl_media "$1" "$2" "$3" 12
    GST_PLUGIN_SYSTEM_PATH_1_0=$PWD/plugins GST_REGISTRY_1_0=$PWD/registry.bin \
        cl_run --video-in in.y4m --check --strict -- gst-launch-1.0 -q dc1394src num-buffers=12 ! \
        "video/x-raw,format=$4,width=$1,height=$2,framerate=$5" ! filesink location=got.yuv
    cmp got.yuv sent.yuv
    cl_findings ''
}

cl_libdc1394_lists_the_camera() {
    cl_client -- list >list.txt
    diff - list.txt <<'END'
000a27000401b352 Apple Computer, Inc. / iSight
320x240 16 bits: 3.75 7.5 15 30
640x480 12 bits: 3.75 7.5 15 30
640x480 16 bits: 3.75 7.5 15 30
Brightness 0-255 manual
Exposure 0-255 auto
Sharpness 0-255 manual
White Balance 0-255 auto
Hue 0-255 manual
Saturation 0-255 manual
Gamma 0-255 manual
Shutter 0-255 auto
Gain 0-255 auto
Focus 0-255 auto
END
    cl_findings ''
}

cl_libdc1394_sets_features() {
    cl_media 320 240 422 1
    cl_client --video-in in.y4m -- manual-focus 17 brightness 138 start frames 1 stop >said.txt
    same "$(paste -sd';' said.txt)" 'Focus 128 -> 17 manual;Brightness 128 -> 138 manual'
    python3 -c '
sent = bytearray(open("sent.yuv", "rb").read())
sent[1::2] = bytes(min(y + 10, 255) for y in sent[1::2])
assert sent == open("frames.yuv", "rb").read()'
    cl_findings host:video.exposure-overwritten
}

cl_testlibraw() {
    need testlibraw
    cl_run -- testlibraw >said.txt 2>errors.txt
    local line
    for line in '2 nodes on bus, local ID is 1, IRM is 1' 'node 0: S400' 'topology map: 2 nodes, 2 self ids' \
        'got fcp '{command,response}' from node 1 of 8 bytes: 01 23 45 67 89 ab cd ef' \
        "unit '0x58595a:0x616263' removed" 'local time from CLOCK_MONOTONIC:' 'returned 0xdeadbeef'; do
        grep -qF "$line" said.txt || fail "testlibraw did not say: $line"
    done
    same "$(grep -cE 'read from node 0... completed with value 0x(8f6b3904|04396b8f)' said.txt)" 2
    exits 1 grep -iE 'fail|error' said.txt
    # libraw1394 itself refuses this one call.
    same "$(<errors.txt)" '    raw1394_update_config_rom failed with error: Function not implemented'
    cl_findings ''
}

# dumpiso never ends by itself, so `head` takes its file header and 120 chunks of 200 samples. It listens from
# whichever chunk comes first, and that chunk's running total says where in the input that is.
cl_dumpiso_audio() {
    need dumpiso jq
    cl_media 128 96 422 20
    cl_world 'host mac' '0 mac stream audio channel 5'
    cl_run --scenario world.scenario --audio-in in.wav -- \
        sh -c "dumpiso -c 5 | head -c $((32 + 120 * (8 + 816))) >audio.iso"
    isight-replay extract audio.iso --audio got.wav
    python3 -c '
import wave
sent, got = (sound.readframes(sound.getnframes()) for sound in map(wave.open, ["in.wav", "got.wav"]))
first = 4 * int.from_bytes(open("audio.iso", "rb").read()[48:52], "big") % len(sent)
assert got == (sent + sent)[first:first + 4 * 24000]'
    cl_findings ''
}

# The kernel frees what the dead client's file held, and tells the camera nothing.
cl_killed_client() {
    exits 137 cl_client -- start frames 3 die
    same "$(cl_story 'ISO_EN 0x[08]|(allocate|release) [^>]*[a-z]')" 'ISO_EN 0x8;release channel-a;release 652 units'
}

cl_killed_client_leaves_the_camera_streaming() {
    [ -x "$BUILD/tests/clients/dc1394-client" ] || skip "libdc1394-dev is not installed"
    cl_world '0 await frame' '+0 expect bandwidth 4263' '+0 expect channel 0 taken' \
        '+1s expect bandwidth 4915' '+0 expect channel 0 free' '+0 expect camera streaming'
    # shellcheck disable=SC2016 # the inner shell expands it
    cl_run --scenario world.scenario -- sh -c '"$0" start frames 3 die; sleep 2' "$BUILD/tests/clients/dc1394-client"
    cl_findings host:irm.channel-not-allocated
}

# The kernel takes the resources again, and libdc1394 repeats its stale request. The reset falls between frames,
# and the kernel adds one to set the gap count.
cl_reset_reaches_libdc1394() {
    cl_media 320 240 422 12
    cl_world '0 await frame after 2' '+32800us reset'
    cl_client --scenario world.scenario --video-in in.y4m -- start frames 12 stop
    cmp frames.yuv sent.yuv
    same "$(cl_story 'ISO_EN 0x[08]|^reset|(allocate|release) [0-9]+')" \
        'ISO_EN 0x8;reset;reset;allocate 652;ISO_EN 0x0;release 652'
    cl_findings ''
}

cl_unplug_reaches_libdc1394() {
    cl_media 320 240 422 3
    cl_world '0 await frame after 3' '+5ms unplug'
    exits 3 cl_client --scenario world.scenario --video-in in.y4m -- start frames 100 stop
    cmp frames.yuv sent.yuv
    cl_findings ''
}

# libdc1394 does not know the iris, and waits for ever, though the iris opens again.
cl_iris_stalls_libdc1394() {
    cl_media 320 240 422 3
    cl_world '0 await frame after 3' '+5ms iris close' '+100ms iris open' '+10s end'
    cl_client --scenario world.scenario --video-in in.y4m -- start frames 100 stop
    cmp frames.yuv sent.yuv
    cl_findings ''
}

# The same client, once under faults and once fed from that run's capture, saves the same damaged pictures.
# Frame 2 is filled up from frame 3, whose rest is then skipped.
cl_from_repeats_a_bug_report() {
    cl_media 320 240 422 12
    cl_world '0 fault video drop after 600 times 3' '+0 fault frame drop after 6'
    cl_client --scenario world.scenario --video-in in.y4m -- start frames 8 stop
    cl_findings camera:video.short-frame
    mv run.pcap report.pcap
    mv frames.yuv report.yuv
    cl_client --from report.pcap -- start frames 8 stop
    cmp frames.yuv report.yuv
    cmp -n $((600 * 640)) frames.yuv sent.yuv
    cmp -n 640 -i $((600 * 640)):$((603 * 640)) frames.yuv sent.yuv
    cmp -n 153600 -i $((3 * 153600)):$((4 * 153600)) frames.yuv sent.yuv
}

# The load runs for as long as the runs do, and at most 60 s.
cl_twenty_runs_meet_one_golden() {
    local run load=()
    cl_media 320 240 422 6
    for run in 1 2; do
        timeout 60 sh -c 'while :; do :; done' &
        load+=($!)
    done
    # shellcheck disable=SC2064 # the list is complete
    trap "kill ${load[*]} 2>/dev/null || true" EXIT
    for run in $(seq 20); do
        rm -f frames.yuv
        cl_client --video-in in.y4m -- start frames 6 stop
        isight-replay diff "$ROOT/tests/clients/dc1394-client.golden" run.pcap
        cmp frames.yuv sent.yuv
        [ -e first.pcap ] || cp run.pcap first.pcap
        cmp run.pcap first.pcap
    done
    echo "$run runs"
}

# The script is taken from the page.
cl_ci_recipe() {
    need ffmpeg
    sed -n '/^#!\/bin\/sh/,/^isight-replay diff/p' "$ROOT/docs/golden-traces.md" >bus-test
    cl_user sh bus-test --update
    cl_user sh bus-test
    sed -i 's/-framerate 30/-framerate 15/' bus-test
    cl_user sh bus-test
}
