# shellcheck shell=bash
# One wild field in a small capture, through every command that reads a trace, under caps on memory, time and output.

# wild_capped COMMAND...: a cap that is met ends the command with a signal, or with 2 if it is a file's size.
wild_capped() (
    ulimit -t 20 -f $((64 * 1024))
    # AddressSanitizer reserves terabytes of addresses, and has a cap of its own.
    [ -n "$(sanitizer_runtime "$BUILD")" ] || ulimit -v $((128 * 1024))
    local status=0
    ASAN_OPTIONS+=:max_allocation_size_mb=64 "$@" >output 2>messages || status=$?
    [ $status -le 1 ] || fail "'$*' exited with $status: $(tail -n 5 messages)"
)

# wild_costs FIELD RULE...: those that it breaks, each once.
wild_costs() {
    need python3 jq
    isight-sim record --mode 9 --duration 300ms -o good.pcap
    python3 "$ROOT/tests/e2e/cases/wild_field.py" "$1" good.pcap a.pcap
    exits 1 cmp -s good.pcap a.pcap
    wild_capped isight-replay check a.pcap --json
    same "$(jq -r '[.findings[] | "\(.rule)*\(.count)"] | join(" ")' output | sed 's/\*1\b//g')" "${*:2}"
    wild_capped isight-replay info a.pcap
    wild_capped isight-replay dump a.pcap
    wild_capped isight-replay convert a.pcap -o b.pcap
    wild_capped isight-replay diff good.pcap a.pcap
    wild_capped isight-replay report a.pcap -o a.html
    wild_capped isight-replay extract a.pcap --video a.y4m --audio a.wav
    wild_capped isight-sim record --from a.pcap --duration 400ms -o b.pcap
    wild_capped isight-sim record --host-from a.pcap -o b.pcap
    # Nothing is added to the picture and the sound, and only a file that breaks off has less.
    local compare=-eq
    [ "$1" != captured-length ] || compare=-lt
    isight-replay extract good.pcap --video good.y4m --audio good.wav
    test "$(stat -c %s a.y4m)" $compare "$(stat -c %s good.y4m)"
    test "$(stat -c %s a.wav)" $compare "$(stat -c %s good.wav)"
}

wild_many() {
    python3 "$ROOT/tests/e2e/cases/wild_many.py" "$@" >a.pcap
}

# wild_many_stay_small KIND: each of the 2,000 asks for megabytes of filling.
wild_many_stay_small() {
    need python3
    wild_many "$1" 2000
    wild_capped isight-replay check a.pcap
    wild_capped isight-replay dump a.pcap
    wild_capped isight-replay diff a.pcap a.pcap
    wild_capped isight-replay report a.pcap -o a.html
    wild_capped isight-replay extract a.pcap --video a.yuv --audio a.wav
    grep -q 'stream 0 ' messages
}

# A thread for each of the 16 would take over 1 GB of addresses.
wild_channels_extract() {
    need python3
    wild_many channels $((16 * 240 * 2))
    [ -n "$(sanitizer_runtime "$BUILD")" ] || ulimit -v $((128 * 1024))
    exits 1 isight-replay extract a.pcap --mode 3 --video a.yuv
    same "$(cat a*.yuv | wc -c)" $((16 * 2 * 614400))
}

# Just under the limit on a trace's steps.
wild_cameras_compare() {
    need python3
    wild_many cameras 49000
    (
        ulimit -t 20
        isight-replay diff --update a.golden a.pcap
    )
    grep -q camera49000 a.golden
}

wild_streams_in_statistics() {
    ws_need python3
    wild_many streams 1200
    ws -r a.pcap -q -z isight,tree >tree
    same "$(grep -c 'video, channel 0' tree)" 1000
    grep -E 'Further streams, not listed +200 ' tree
}
