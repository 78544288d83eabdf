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

# Wireshark marks every repeat, and `check` lists the first.
agrees_with_wireshark() {
    tshark_with_plugins "${BUILD:?}" -2 -r run.pcap -Y isight.finding -T fields -e frame.number -e isight.finding >marked
    same "$(awk '{ n = split($2, rules, ","); for (i = 1; i <= n; i++) if (!seen[rules[i]]++) print $1, rules[i] }' marked)" \
        "$(findings_as '\(.record) \(.rule)')"
}

catalogue_in_wireshark() {
    need tshark jq
    compgen -G "$BUILD/plugins/*/epan/*.so" >/dev/null || skip "the Wireshark plugin is not built"
    # shellcheck source=scripts/lib/wireshark.sh
    source "$ROOT/scripts/lib/wireshark.sh"
    # With no dictionaries of other protocols to load, tshark starts sooner.
    mkdir nothing
    export WIRESHARK_DATA_DIR=$PWD/nothing WIRESHARK_EXTCAP_DIR=$PWD/nothing
    for_catalogue "$1" agrees_with_wireshark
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
