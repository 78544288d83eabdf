# shellcheck shell=bash
# Cases that run captures/. Its README's tables say what `check` must find.

# catalogue_column N: the Nth cell of each scenario's row.
catalogue_column() {
    awk -F' *[|] *' -v n="$1" '/^[|] \[/ { print $(n + 1) }' "$ROOT/captures/README.md" | tr -d '`'
}

# for_catalogue PREFIX FUNCTION: records each such scenario as run.pcap, and calls FUNCTION NAME EXPECTED.
for_catalogue() {
    local name expected count=0
    while read -r name expected; do
        [[ $name == "$1"* ]] || continue
        echo "$name"
        isight-sim record "$ROOT/captures/$name.scenario" -o run.pcap
        "$2" "$name" "$expected" </dev/null
        count=$((count + 1))
    done < <(paste <(catalogue_column 1 | sed 's/^\[\([^]]*\)\].*/\1/') <(catalogue_column 3))
    [ "$count" -gt 0 ] || fail "no scenario starts with '$1'"
}

# findings_as JQ_STRING: a line for each finding in run.pcap.
findings_as() {
    { isight-replay check run.pcap --json || [ $? = 1 ]; } | jq -r ".findings[] | \"$1\""
}

meets_its_row() {
    local found
    isight-replay diff "$ROOT/captures/$1.golden" run.pcap
    found=$(findings_as '\(.rule) (\(.party))')
    same "${found:-nothing}" "${2%; streams whole}"
    [ -n "$found" ] || isight-replay check run.pcap --strict >/dev/null
    if [[ $2 == *'; streams whole' ]]; then
        isight-replay check run.pcap >verdict
        grep -qi 'the streams on the wire are whole' verdict || fail "$1: check does not call the streams whole"
    fi
}

# ask_sharkd METHOD PARAMETERS
ask_sharkd() {
    local answer
    printf '{"jsonrpc": "2.0", "id": 1, "method": "%s", "params": {%s}}\n' "$1" "$2" >&"${SHARKD[1]}"
    until [ -n "${answer:-}" ]; do
        read -r -u "${SHARKD[0]}" answer || fail "sharkd ended: $(tail -n 20 sharkd.log)"
    done
    printf '%s\n' "$answer" >>answers
}

# Adds four JSON values to `answers`: the name, sharkd's two answers, and the verdict of `check`.
ask_both() {
    printf '"%s"\n' "$1" >>answers
    ask_sharkd load "\"file\": \"$PWD/run.pcap\""
    # sharkd keeps what a filter's text matched even in an earlier file, so each file has a text of its own.
    ask_sharkd frames "\"filter\": \"isight.finding && !(frame.comment == \\\"$1\\\")\",\
        \"column0\": \"isight.finding:0\""
    isight-replay check run.pcap --json >>answers || [ $? = 1 ]
}

# One sharkd loads each capture in turn, as a user opens one file after another in the window.
catalogue_in_wireshark() {
    ws_need sharkd jq
    coproc SHARKD { with_plugins "${BUILD:?}" sharkd - 2>sharkd.log; }
    local sharkd=$! requests=${SHARKD[1]}
    for_catalogue '' ask_both
    exec {requests}>&-
    wait "$sharkd"
    jq -rs 'range(0; length; 4) as $i | .[$i:$i + 4] as [$name, $load, $frames, $check] |
        "wireshark \($name) \($load.result.status)", "check \($name) OK",
        ($frames.result | .[] | "wireshark \($name) \(.num) \(.c[0] | split(",")[])"),
        ($check.findings[] | "check \($name) \(.record) \(.rule)")' answers >both
    diff <(sed -n 's/^check //p' both | sort) <(sed -n 's/^wireshark //p' both | sort)
}

catalogue_is_complete() {
    local rules kind
    for kind in scenario golden; do
        diff <(catalogue_column 1 | sed "s/^\[\([^]]*\)\].*/\1.$kind/" | sort) \
            <(cd "$ROOT/captures" && printf '%s\n' *."$kind" | sort)
    done
    rules=$(isight-replay rules --json | jq -r '.rules[].rule' | sort)
    diff <(echo "$rules") <(catalogue_column 3 | grep -oE '^[a-z]+\.[a-z-]+' | sort -u)
    diff <(echo "$rules") <(catalogue_column 4 | grep -oE '[a-z]+\.[a-z-]+' | sort -u)
    same "$(catalogue_column 1 | grep -cvE '^\[(clean|guide|field|rule)-' || true)" 0
    same "$(catalogue_column 1 | grep -c '^\[field-')" 20
    [ "$(cat "$ROOT"/captures/* | wc -c)" -lt 5000000 ] || fail "captures/ has 5 MB or more"
}
