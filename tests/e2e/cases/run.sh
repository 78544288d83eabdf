# shellcheck shell=bash
# isight-sim run: interposition, time, scenarios, and the end of a run.

# Lays the programs out as a prefix here, since an ordinary user may not reach the build tree.
run_prepare() {
    [ ! -d prefix ] || return 0
    mkdir -p prefix/bin prefix/lib/isight tmp
    cp "$BUILD/bin/isight-sim" "$BUILD/tests/run-client" prefix/bin
    cp "$BUILD/lib/isight/libisight-preload.so" prefix/lib/isight
    chmod -R a+rwX ..
    RUN_AS=(env "PATH=$PWD/prefix/bin:/usr/bin:/bin" "TMPDIR=$PWD/tmp")
    [ "$(id -u)" != 0 ] || RUN_AS=("${AS_NOBODY[@]}" "${RUN_AS[@]}")
}

# isight-sim run, as an ordinary user.
user_run() {
    run_prepare
    "${RUN_AS[@]}" isight-sim run --timeout 1min "$@"
}

# run_around 'LINE;LINE' ARGUMENT...
run_around() {
    tr ';' '\n' <<<"$1" >around.scenario
    user_run --scenario around.scenario --virtual-time "${@:2}"
}

run_in_both_times() {
    user_run -- run-client "$1"
    user_run --virtual-time -- run-client "$1"
}

# Starts a client that streams for long, and sets RUN_PID once it has a frame.
run_in_background() {
    run_prepare
    "${RUN_AS[@]}" isight-sim run --timeout 1min -o run.pcap -- sh -c "$1" >frames &
    RUN_PID=$!
    until grep -q '^frame 1 ' frames; do
        kill -0 "$RUN_PID"
        sleep 0.02
    done
}

run_left_all_whole() {
    same "$(ls -A tmp)" ""
    isight-replay dump run.pcap >dump.txt
    tail -n 2 dump.txt | grep -q 'the command has ended' || fail "the capture has no closing note"
    [ ! -f stray ] || ! kill -0 "$(cat stray)" 2>/dev/null || fail "a process was left behind"
}

# shellcheck disable=SC2016
RUN_STRAY='setsid sleep 100 & echo $! >stray'

run_ends_on_signal() {
    run_in_background "$RUN_STRAY; exec run-client stream 9999"
    kill "-$1" "$RUN_PID"
    exits "$2" wait "$RUN_PID"
    run_left_all_whole
}

# shellcheck disable=SC2094
run_ends_on_ctrl_c() {
    need script
    run_prepare
    touch frames
    {
        until grep -q '^frame 1 ' frames; do sleep 0.02; done
        printf '\003'
    } | exits 130 "${RUN_AS[@]}" SHELL=/bin/sh script -qec \
        'exec isight-sim run --timeout 1min -o run.pcap -- run-client stream 9999' /dev/null >frames
    run_left_all_whole
}

run_ends_on_crash() {
    exits 139 user_run -o run.pcap -- sh -c "$RUN_STRAY; run-client read; ulimit -c 0; kill -SEGV \$\$"
    run_left_all_whole
}

run_ends_on_timeout() {
    exits 124 user_run -o run.pcap --timeout 500ms -- sh -c "$RUN_STRAY; run-client stream 9999 listen"
    run_left_all_whole
}

run_lists_dev_with_two_more() {
    same "$(user_run -- find /dev -maxdepth 1 -type c | sort)" \
        "$({ find /dev -maxdepth 1 -type c ! -name 'fw[0-9]*' && printf '/dev/fw%s\n' 0 1; } | sort)"
}

# The inner run has no camera, and the outer one keeps its own.
run_nests() {
    echo '0 unplug' >none.scenario
    user_run -- sh -c 'isight-sim run --virtual-time --scenario none.scenario -- sh -c "echo /dev/fw*" &&
        run-client read' >out
    same "$(cat out)" $'/dev/fw0\nread: ok'
}

run_is_private() {
    # shellcheck disable=SC2016
    same "$(user_run -- sh -c 'stat -c %a "$ISIGHT_RUN"')" 700
}

run_names_static_child() {
    need cc
    echo 'int main(void) { return 0; }' | cc -static -x c -o alone - || skip "there is no static libc"
    user_run -- ./alone 2>&1 | grep 'alone is linked statically'
    user_run -- sh -c './alone; true' 2>&1 | grep 'alone is linked statically'
}

# The server stands still for twice as long as the client's buffers last.
run_catches_up_gently() {
    run_in_background 'exec run-client stream 30'
    kill -STOP "$RUN_PID"
    sleep 0.6
    kill -CONT "$RUN_PID"
    wait "$RUN_PID"
    grep -x '0 gaps' frames
}

run_repeats_under_load() {
    local scenario='0 await frame after 3;+1ms reset;+20ms fault video drop' round
    run_around "$scenario" -o first.pcap -- run-client stream 12 >first
    for round in 1 2 3 4; do
        user_run --scenario around.scenario --virtual-time -o "$round.pcap" -- run-client stream 12 >"$round" &
    done
    wait
    for round in 1 2 3 4; do
        cmp first "$round"
        cmp first.pcap "$round.pcap"
    done
}

# A reader that is slow in real time holds the bus, and costs no frame.
run_waits_for_a_pipe() {
    user_run --virtual-time -- sh -c 'head -c 65000 /dev/zero; exec run-client stream 90' |
        { sleep 1 && tr -d '\0'; } | grep -x '0 gaps'
}

run_checks_as_replay_does() {
    exits 1 user_run --virtual-time --check -o run.pcap -- run-client stream 3 2>with
    exits 1 isight-replay check run.pcap >later
    same "$(tail -n "$(wc -l <later)" with)" "$(cat later)"
    exits 1 user_run --virtual-time --check -- run-client stream 3
}
