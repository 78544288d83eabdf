# shellcheck shell=bash
# The page of `isight-replay report`.

report_in_browser() {
    need chromium python3
    python3 -B "$ROOT/tests/e2e/cases/report_page.py" "$@"
}

report_of_a_real_log() {
    local log=$REAL_TRACES/firebug/maudio-long.txt
    [ -f "$log" ] || skip "$log is absent"
    report_in_browser foreign "$log"
}

report_keeps_the_old_page() {
    echo old >run.html
    echo 'not a trace' >run.pcap
    exits 2 isight-replay report run.pcap -o run.html
    same "$(cat run.html)" old
}
