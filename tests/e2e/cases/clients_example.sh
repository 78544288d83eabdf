# shellcheck shell=bash
# examples/raw1394-driver, as it is and with bugs put into a copy.

# ex_run FRAMES [OPTION...]: runs ./seeded if there is one. The report goes to said.txt too.
ex_run() {
    local driver=isight-capture
    need $driver
    [ ! -e seeded ] || driver=./seeded
    cl_media 352 288 422 "$1"
    cl_run --video-in in.y4m --audio-in in.wav --check --strict "${@:2}" -- $driver "$1" got.yuv got.pcm | tee said.txt
}

ex_events() {
    same "$(grep -E '^(iris|bus) ' said.txt | paste -sd';')" "$1"
}

ex_is_exact() {
    cmp got.yuv sent.yuv
    cmp got.pcm sent.pcm
    cl_findings ''
}

ex_captures_both_streams() {
    ex_run 20
    ex_is_exact
    isight-replay diff "$ROOT/examples/raw1394-driver/capture.golden" run.pcap
}

# The reset falls in the idle cycles after a frame, and gives the camera another node ID.
# The second is the kernel's, to set the gap count.
ex_follows_a_reset() {
    cl_world 'host mac' '0 await frame after 3' '+32900us reset mac camera'
    ex_run 45 --scenario world.scenario
    ex_events 'iris open;bus reset;bus reset;iris open'
    ex_is_exact
}

# ex_frames: which frame of sent.yuv each of got.yuv is.
ex_frames() {
    python3 -c '
sent, got = (list(iter(lambda: file.read(202752), b"")) for file in [open("sent.yuv", "rb"), open("got.yuv", "rb")])
print(*map(sent.index, got))'
}

ex_follows_the_iris() {
    cl_world '0 await frame after 3' '+5ms iris close' '+200ms expect camera idle' '+0 iris open'
    ex_run 8 --scenario world.scenario
    ex_events 'iris open;iris closed;iris open'
    same "$(ex_frames)" '0 1 2 4 5 6 7 0'
    cl_findings ''
}

ex_reports_losses() {
    cl_world '0 fault video drop after 300' '+0 fault audio drop after 10 times 2'
    exits 1 ex_run 6 --scenario world.scenario
    same "$(ex_frames)" '0 1 3 4 5 0'
    grep -x 'got.yuv: 6 frames, 1 lost' said.txt
    cmp got.pcm <(head -c 8000 sent.pcm && head -c 1600 /dev/zero && tail -c +9601 sent.pcm)
    cl_findings 'camera:audio.gap camera:video.short-frame'
}

ex_ends_on_unplug() {
    cl_world '0 await frame after 3' '+5ms unplug'
    exits 1 ex_run 8 --scenario world.scenario
    same "$(ex_frames)" '0 1 2'
    cl_findings ''
}

ex_cleans_up_on_a_signal() {
    cl_world '0 await frame after 3' '+5ms end'
    ex_run 8 --scenario world.scenario
    same "$(cl_story '(ISO_EN|AudioEnable) 0x0|release [a-z0-9-]+')" \
        'ISO_EN 0x0;AudioEnable 0x0;release 2440;release channel-a;release channel-b'
}

ex_yields_to_an_owner() {
    cl_world 'host mac' '0 mac claim'
    exits 1 ex_run 1 --scenario world.scenario
    same "$(cl_story 'ISO_EN')" ''
}

# ex_seed FILE SED_SCRIPT
ex_seed() {
    need isight-capture cc
    cp "$ROOT"/examples/raw1394-driver/*.[ch] .
    sed -i "$2" "$1"
    exits 1 cmp -s "$1" "$ROOT/examples/raw1394-driver/$1"
    cc -o seeded ./*.c -lraw1394
}

# The driver's own output is perfect, and only the capture shows the fault.
ex_bug_counts_quadlets() {
    ex_seed resources.c 's/AUDIO_PACKET_BYTES + HEADER_AND_CRCS/(&) \/ 4/'
    exits 1 ex_run 3
    cmp got.yuv sent.yuv
    cl_findings host:irm.bandwidth-short
}

ex_bug_ignores_resets() {
    ex_seed main.c '/raw1394_set_bus_reset_handler/d'
    cl_world '0 await frame after 1' '+32900us reset'
    exits 1 ex_run 45 --scenario world.scenario
    cl_findings 'host:iris.not-rewritten host:irm.not-reallocated'
}

# The driver is content and the wire is clean, and each packet loses its last 8 bytes.
ex_bug_short_buffers() {
    ex_seed streams.c 's/video_channel, VIDEO_PACKET_BYTES/video_channel, 1400/'
    exits 1 ex_run 3
    grep -x 'got.yuv: 3 frames, 0 lost' said.txt
    exits 1 cmp -s got.yuv sent.yuv
    cl_findings ''
}

ex_bug_wrong_tag() {
    ex_seed streams.c 's/ANY_TAG (-1)/ANY_TAG 2/'
    exits 1 ex_run 3
    cl_findings ''
}
