# shellcheck shell=bash disable=SC2153 # the runner sets BUILD
# The devices of `isight-sim run --v4l2`, seen by v4l-utils and by tests/v4l2/client.c.

# v4_run [OPTION...] -- COMMAND...
v4_run() {
    cl_user isight-sim run --v4l2 --timeout 60s "$@"
}

# v4_tool [OPTION...] -- COMMAND...: for commands that count on the numbers 0 and 1.
v4_tool() {
    need v4l2-ctl v4l2-compliance
    ! compgen -G "/dev/video[0-9]*" >/dev/null || skip "this machine has video devices of its own"
    v4_run --virtual-time "$@"
}

# v4_client 'LINE;...' CASE WAITER...: in virtual time with each way to wait, and in real time with the first.
v4_client() {
    local waiter
    tr ';' '\n' <<<"$1" >world.scenario
    for waiter in "${@:3}"; do
        v4_run --virtual-time --scenario world.scenario -- "$BUILD/tests/v4l2-client" "$2" "$waiter"
    done
    v4_run --scenario world.scenario -- "$BUILD/tests/v4l2-client" "$2" "$3"
}

# v4_virtual 'LINE;...' CASE
v4_virtual() {
    tr ';' '\n' <<<"$1" >world.scenario
    v4_run --virtual-time --scenario world.scenario -- "$BUILD/tests/v4l2-client" "$2"
}

v4_complies() {
    v4_tool -- v4l2-compliance -d "$1" -s20 | tail -n 1
}

v4_lists_formats() {
    v4_tool -- v4l2-ctl -d 0 --list-formats-ext >capture.txt
    same "$(grep -oP "'\K....(?=')" capture.txt | xargs)" "YUYV UYVY VYUY YVYU"
    same "$(grep -oP 'Discrete \K\d+x\d+' capture.txt | sed -n 1,6p | xargs)" "128x96 176x144 320x240 352x288 640x480 128x96"
    same "$(grep -oP '[\d.]+(?= fps)' capture.txt | sort -n | uniq -c | xargs)" "20 3.750 20 7.500 20 15.000 20 30.000"
    v4_tool -- v4l2-ctl -d 1 --list-formats --get-fmt-video >streaming.txt
    same "$(grep -oP "'\K....(?=')" streaming.txt | xargs)" "RGBQ RGBQ GREY Y16"
}

v4_has_sysfs() {
    v4_tool -- sh -c 'cat /sys/class/video4linux/*/name /sys/dev/char/81:1/uevent; stat -c %t:%T /dev/video*' >seen.txt
    same "$(xargs <seen.txt)" "isight_capture isight_streaming MAJOR=81 MINOR=1 DEVNAME=video1 51:0 51:1"
}

# To a run inside another, the outer one's devices are the machine's.
v4_takes_free_numbers() {
    v4_tool -- isight-sim run --v4l2 -- sh -c 'echo /dev/video[2-9]; cat /sys/class/video4linux/video3/name' >seen.txt
    same "$(xargs <seen.txt)" "/dev/video2 /dev/video3 isight_streaming"
}

v4_control_is_written() {
    v4_tool -o run.pcap --strict -- sh -c 'v4l2-ctl -c brightness=200,white_balance_automatic=0,blue_balance=17 &&
        v4l2-ctl -d 1 -C brightness' >seen.txt
    same "$(cat seen.txt)" "brightness: 200"
    isight-replay diff --update - run.pcap >story.txt
    grep -qi 'write BRIGHTNESS 0x820000c8' story.txt
    grep -qi 'write WHITE_BALANCE 0x82011080' story.txt
}

# Mapped, through libv4l2, and with read() on an inherited descriptor.
v4_ways_agree() {
    v4_tool -- v4l2-ctl --stream-mmap --stream-count=3 --stream-to=mapped.yuv
    v4_tool -- v4l2-ctl -w --stream-mmap --stream-count=3 --stream-to=wrapped.yuv
    v4_tool -- sh -c "head -c $((640 * 480 * 2 * 3)) </dev/video0" >read.yuv
    same "$(wc -c <mapped.yuv)" $((640 * 480 * 2 * 3))
    cmp mapped.yuv wrapped.yuv
    cmp mapped.yuv read.yuv
}

v4_marks_losses() {
    v4_virtual '0 await frame after 2;+1ms fault video drop;+0 await frame after 1;+33.2ms fault video drop times 240' frames >seen.txt
    same "$(sed -n 1p seen.txt)" "0 1 2E 3 4 6 7 8"
    # A frame is stamped at its first packet: 240 cycles at least, and a frame's interval at most, before it is done.
    grep -qE '^3[0-3] ms old' seen.txt
}
