# shellcheck shell=bash
# Cases for isight-sim alone. They read its captures with sim_tally.py, which shares no code with it.

# sim_tally CAPTURE KEY...: prints KEY=VALUE for each.
sim_tally() {
    need python3
    python3 "$ROOT/tests/e2e/cases/sim_tally.py" "$@"
}

# The example at the top of docs/scenarios.md.
sim_example() {
    awk '/^host mac/ { on = 1 } on && /^```/ { exit } on' "$ROOT/docs/scenarios.md"
}

# sim_spares_output COMMAND...: returns its status, and checks that it left out.pcap alone and added no file.
sim_spares_output() {
    local status=0 before
    echo precious >out.pcap
    before=$(ls -A)
    "$@" || status=$?
    same "$(cat out.pcap)" precious
    same "$(ls -A)" "$before"
    return "$status"
}

sim_with_small_disk() (
    ulimit -f 100
    "$@"
)

# sim_interrupt SIGNAL ARGUMENT...: records in real time into out.pcap, and sends the signal once 100 KB
# have come through the pipe. Returns the status of isight-sim.
sim_interrupt() {
    local signal=$1 pid status=0
    shift
    mkfifo pipe
    isight-sim record --realtime "$@" -o pipe &
    pid=$!
    {
        dd bs=1000 count=100 iflag=fullblock status=none
        kill "-$signal" "$pid"
        cat
    } <pipe >out.pcap
    wait "$pid" || status=$?
    return "$status"
}

# Only a lower bound, which no load on the machine can break.
sim_realtime_takes_the_bus_time() {
    local start
    printf 'host mac\n0 mac stream audio\n400ms end\n' >s
    start=$(date +%s%N)
    isight-sim record s --realtime -o paced.pcap
    (($(date +%s%N) - start >= 395000000)) || fail "400 ms of bus time took less"
    isight-sim record s -o - | cmp - paced.pcap
}

# sim_same_in_every_encoding FILE COMMAND...: COMMAND reads FILE, and prints the same however it is saved.
sim_same_in_every_encoding() {
    local file=$1 form
    shift
    cp "$file" plain
    "$@" >expected
    for form in 'sed "s/$/\r/"' 'tr "\n" "\r"' 'sed "1s/^/\xef\xbb\xbf/"' 'sed "s/$/\r/" | iconv -t UTF-16' \
        'iconv -t UTF-16BE' 'sed "1i# caf\xe9"' gzip; do
        bash -c "$form" <plain >"$file"
        "$@" | cmp - expected || fail "differs after: $form"
    done
}

sim_help_examples_run() {
    isight-sim --help | grep -q '^Examples:'
    sim_example >two-hosts.scenario
    isight-sim record --help | grep -E '^  isight-sim record (-o|two-hosts)' >examples
    isight-sim profile --help | grep '^  isight-sim profile >\|^  isight-sim record' >>examples
    same "$(wc -l <examples)" 4
    bash -e examples
}
