# shellcheck shell=bash
# What is installed beside the programs, and outputs that fail part of the way.

release_manuals_name_every_option() {
    need man
    local program command option
    for program in isight-sim isight-replay; do
        MANWIDTH=200 man --warnings -l "$BUILD/packaging/$program.1" >manual 2>warnings
        same "$(<warnings)" ""
        for command in $($program --help | sed -n '/^Commands:/,/^$/s/^  \([a-z-]*\) .*/\1/p'); do
            for option in $($program "$command" --help | grep -oE '^  (-., )?--[a-z0-9-]+' | grep -v help | tr -d ,); do
                grep -qe "$option" manual || fail "$program.1 lacks $option of $command"
            done
        done
    done
}

# release_completes WORD...: the choices for the last word.
release_completes() {
    # shellcheck source=packaging/completion.bash
    source "$ROOT/packaging/completion.bash"
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    _isight "$1" "${*: -1}" "${*: -2:1}"
    echo "${COMPREPLY[*]}"
}

release_completion() {
    same "$(release_completes isight-replay ex)" extract
    same "$(release_completes isight-sim record --no-)" "--no-video --no-audio"
    same "$(release_completes isight-sim record --fps 3)" "3.75 30"
    same "$(release_completes isight-replay check --ignore irm.l)" irm.leak
    same "$(release_completes isight-replay check run)" ""
}

# release_fill_up OUTPUT COMMAND...: the disk is full at one size after another, until the command has room.
release_fill_up() {
    local output=$1 kib status failures=0
    shift
    for ((kib = 0; ; kib = kib * 3 / 2 + 1)); do
        echo old >"$output"
        status=0
        (trap '' XFSZ && ulimit -f $kib && exec "$@") 2>&1 | cat >said || status=$?
        [ $status != 0 ] || break
        same "$status $(<"$output")" "2 old"
        grep -qF "$output" said || fail "'$*' does not name $output: $(<said)"
        same "$(find . -name ".isight-*")" ""
        failures=$((failures + 1))
    done
    [ $failures -gt 0 ] && ! cmp -s "$output" <(echo old)
}

release_each_write_fails_in_turn() {
    local record=(isight-sim record --mode C --duration 400ms)
    "${record[@]}" -o in.pcap
    release_fill_up out.pcap "${record[@]}" -o out.pcap
    release_fill_up out.pcap isight-replay convert in.pcap -o out.pcap
    release_fill_up out.y4m isight-replay extract in.pcap --video out.y4m
    release_fill_up out.yuv isight-replay extract in.pcap --video out.yuv
    release_fill_up out.wav isight-replay extract in.pcap --audio out.wav
    release_fill_up out.html isight-replay report in.pcap -o out.html
    release_fill_up out.xml isight-replay check in.pcap --junit out.xml
}

release_reads_version_1() {
    need jq
    local old=$ROOT/tests/fixtures/version-1
    same "$(isight-replay info --json "$old/session.pcap.gz" | jq -c '[.records, .video[0].frames, .audio[0].samples]')" \
        '[702,1,2000]'
    isight-replay diff --lengths --content "$old/session.golden" "$old/session.pcap.gz"
    isight-sim record "$old/session.scenario" --profile "$old/camera.ini" -o now.pcap
    isight-replay diff "$old/session.golden" now.pcap
}
