# shellcheck shell=bash
# Cases for `isight-replay diff`.

# play NAME LINE...: records NAME.pcap from these lines of a scenario with the hosts mac and pc.
play() {
    local name=$1
    shift
    printf '%s\n' 'host mac' 'host pc' '0 reset' "$@" >"$name.scenario"
    isight-sim record "$name.scenario" -o "$name.pcap"
}

# session NAME [SED_SCRIPT]: records a whole session, with a change to its lines.
session() {
    local lines
    mapfile -t lines < <(printf '%s\n' '+2s mac claim' '+1ms mac stream video 8 30' '+0 mac stream audio' \
        '+5ms mac read AudioGain' '+110ms mac stop' | sed "${2:-}")
    play "$1" "${lines[@]}"
}

# changed SED_SCRIPT [OPTION...]: compares the session with a changed one, both as a capture and as text.
changed() {
    local script=$1 status=0
    shift
    session before
    session after "$script"
    isight-replay diff "$@" before.pcap after.pcap >captures.diff || status=$?
    isight-replay diff "$@" --update before.golden before.pcap
    exits "$status" isight-replay diff "$@" before.golden after.pcap >text.diff
    same "$(sed '/^---/d; /^@@/d' text.diff)" "$(sed '/^---/d; /^@@/d' captures.diff)"
    cat text.diff
    return "$status"
}

# only_with SED_SCRIPT OPTION...: the change shows with the options, and not without them.
only_with() {
    exits 0 changed "$1"
    changed "$@"
}

other_numbers_compare_equal() {
    play first '+0 reset' '+2s mac claim' '+1ms mac stream video 8 30' '+0 mac stream audio channel 1' \
        '+100ms mac stop' '+1ms mac stream video 8 30' '+80ms mac stop'
    play second '+3s reset pc mac camera' '+5s mac read CYCLE_TIME' '+0 fault write busy times 3' '+0 mac claim' \
        '+0 mac stream video 8 30 channel 9' '+0 mac stream audio channel 0' '+333ms mac stop' \
        '+1ms mac stream video 8 30 channel 4' '+150ms mac stop'
    isight-sim record second.scenario --cycle-starts none -o - | isight-replay diff first.pcap -
}

content_hashes_are_those_of_the_extracted_video() {
    session run
    isight-replay extract run.pcap --video run.yuv
    isight-replay diff --content --update - run.pcap >run.golden
    grep "^stream video .*sha256=$(sha256sum <run.yuv | cut -d' ' -f1)" run.golden
}

update_leaves_other_files_alone() {
    session run
    echo 'my notes' >notes.txt
    gzip -k run.pcap
    local file
    for file in run.pcap run.pcap.gz notes.txt; do
        cp "$file" copy
        exits 2 isight-replay diff --update "$file" run.pcap
        cmp "$file" copy
    done
}

update_rewrites_only_what_is_out_of_date() {
    session before
    session after 's/video 8/video 9/'
    isight-replay diff --update run.golden before.pcap
    echo '# reviewed' >>run.golden
    isight-replay diff --update run.golden before.pcap
    grep -q reviewed run.golden
    exits 1 isight-replay diff run.golden after.pcap
    isight-replay diff --update run.golden after.pcap
    isight-replay diff run.golden after.pcap
}

# The cut takes only the idle tail, so all the lines are still there.
a_cut_capture_is_equal_to_nothing() {
    session run '/stop/a +1ms note the end'
    isight-replay diff --update run.golden run.pcap
    cp run.golden copy
    head -c -3 run.pcap >cut.pcap
    exits 1 isight-replay diff run.golden cut.pcap
    exits 1 isight-replay diff cut.pcap cut.pcap
    exits 2 isight-replay diff --update run.golden cut.pcap
    cmp run.golden copy
}

# The "real" camera is the model with other values, which the model is then corrected to.
a_profile_corrects_a_departure() {
    printf '%s\n' '[refusals]' 'bad_value=data_error' '[audio]' 'default_gain=25' >real.ini
    session plan '/AudioGain/a +1ms mac write AudioGain 99'
    isight-sim record plan.scenario --profile real.ini -o real.pcap
    isight-sim record --host-from real.pcap -o model.pcap
    exits 1 isight-replay diff real.pcap model.pcap >departures
    same "$(grep -c '^-host' departures)" 2
    grep '^-.*read AudioGain -> complete 0x00000019' departures
    grep '^+.*write AudioGain 0x00000063 -> type_error' departures
    isight-sim record --host-from real.pcap --profile real.ini -o corrected.pcap
    isight-replay diff --timing 1ms real.pcap corrected.pcap
}
