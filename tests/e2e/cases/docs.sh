# shellcheck shell=bash
# The commands that the documentation shows, run as they stand there.
# shellcheck disable=SC2153 # BUILD comes from the runner

# The files that the examples speak of.
docs_stand_ins() {
    isight-sim record --mode 8 --duration 100ms -o run.pcap
    cp run.pcap real.pcap
    cp "$ROOT/tests/fixtures/firebug/guide-excerpt.txt" firebug.txt
    python3 "$ROOT/tests/e2e/cases/linux_rewrite.py" v2 run.pcap streams.iso
    isight-sim profile >camera.ini
    sed -n '/^host mac/,/ end$/p;/ end$/q' "$ROOT/docs/scenarios.md" >two-hosts.scenario
    printf '#!/bin/sh\nexec ffmpeg -nostdin -v error -f libdc1394 -framerate 30 -i 0 -frames:v 2 -f null -\n' >driver
    printf '#!/bin/sh\nexec v4l2-ctl --all\n' >viewer
    chmod +x driver viewer
    echo '1s unplug' >unplug.scenario
    cp -r "$ROOT/captures" .
}

# docs_commands PAGE: each command of ours in a code block, on one line. Left out are those that need a window,
# a user's own folders, a script's arguments or a guest; they have tests of their own.
docs_commands() {
    awk '/^```/ { inside = !inside; next }
         !inside { next }
         { command = command $0 }
         sub(/\\$/, "", command) { next }
         command ~ /^(isight-|tshark |editcap |printf )/ { print command }
         { command = "" }' "$1" | grep -vE 'setup-wireshark|doctor|wireshark -|ffplay|"\$@"|-o out/|isight-sim vm|vm\.pcap|kernel\.log|\.\.\.' || true
}

# docs_examples_run PAGE...
docs_examples_run() {
    need ffmpeg jq tshark python3 gst-launch-1.0 dumpiso v4l2-ctl
    # shellcheck disable=SC2317 # the examples call these
    tshark() { tshark_with_plugins "$BUILD" "$@"; }
    # shellcheck disable=SC2317
    editcap() { with_plugins "$BUILD" editcap "$@"; }
    local page command count=0 status
    for page; do
        docs_commands "$ROOT/$page" >commands
        [ -s commands ] || continue
        mkdir page && chmod 777 page && cd page || return
        docs_stand_ins
        while read -r command; do
            status=0
            (eval "$command") >../said 2>&1 </dev/null || status=$?
            # timeout(1) ends a listener that never ends by itself.
            [[ $status == 0 || ($status == 124 && $command == *' timeout '*) ]] ||
                fail "$page: '$command' exited with $status: $(tail -n 5 ../said)"
            count=$((count + 1))
        done <../commands
        cd .. && rm -rf page
    done
    echo "$count examples"
}

docs_all_examples_run() {
    local pages
    mapfile -t pages < <(cd "$ROOT" && ls README.md docs/*.md captures/README.md)
    docs_examples_run "${pages[@]}"
}

docs_links_lead_somewhere() {
    local page link
    for page in "$ROOT"/README.md "$ROOT"/docs/*.md "$ROOT"/captures/README.md; do
        while read -r link; do
            [ -e "$(dirname "$page")/$link" ] || fail "$page links to $link, which is not there"
        done < <(grep -oP '\]\(\K[^)#:]+(?=[)#])' "$page")
    done
    for page in "$ROOT"/docs/*.md; do
        grep -qF "(docs/${page##*/})" "$ROOT/README.md" || fail "the README does not list ${page##*/}"
    done
}

docs_rules_equal_the_programs() {
    diff <(isight-replay rules --markdown) <(sed -n '/^| Rule | Severity/,/^$/p' "$ROOT/docs/rules.md" | grep .)
}
