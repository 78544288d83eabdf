# shellcheck shell=bash
# Cases for FireBug logs, and for what all imports share.

SHAPES=$ROOT/tests/fixtures/firebug/every-shape.txt
REAL_TRACES=$ROOT/../shared/traces

need_real_logs() {
    need jq
    [ -f "$REAL_TRACES/COUNTS.tsv" ] || { echo "SKIPPED: there are no real logs in $REAL_TRACES" >&2 && exit 77; }
}

# The columns of COUNTS.tsv after the file's name.
counts_row() {
    local sum=0 value
    for value in $(isight-replay dump --json "$1" | jq -r 'select(.type == "qwrite" or .type == "qread_resp") | .value'); do
        sum=$(((sum + value) % 2 ** 32))
    done
    printf '%s\t%08x' "$(isight-replay info --json "$1" | jq -r '[.counts[]] | @tsv')" "$sum"
}

real_logs_give_their_counts() {
    need_real_logs
    local name row logs=0
    while IFS=$'\t' read -r name row; do
        isight-replay convert "$REAL_TRACES/firebug/$name" -o log.pcap
        same "$(counts_row "$REAL_TRACES/firebug/$name")" "$row"
        same "$(counts_row log.pcap)" "$row"
        same "$(isight-replay info --json "$REAL_TRACES/firebug/$name" | jq .lines_not_understood)" 0
        logs=$((logs + 1))
    done < <(tail -n +2 "$REAL_TRACES/COUNTS.tsv")
    echo "$logs logs"
}

verdict_of() {
    isight-replay check --json - <"$1" || echo "status $?"
}

# The one finding is true: saffire-b.txt answers on line 171 a write that line 169 acknowledged as complete.
real_logs_keep_their_verdict() {
    need_real_logs
    local log
    for log in "$REAL_TRACES"/firebug/*.txt; do
        isight-replay convert "$log" -o log.pcap
        same "$(verdict_of log.pcap)" "$(verdict_of "$log")"
        verdict_of "$log" | jq -r --arg log "${log##*/}" '.findings[] | "\($log) \(.rule)"'
    done >findings
    same "$(<findings)" "saffire-b.txt bus.orphan-response"
}

# The lines that hold a record's fields, without the column of characters.
printed_fields() {
    grep -aE '^[0-9]{3}:|^ {15}[0-9a-fA-F]{4} |not shown]$|^   (Previous|LENGTH)|^     [0-9a-f]{8} ' |
        sed -E '/^ {15}/s/^(.{58}).*/\1/; s/^ +| +$//g' | sed -n '/^[0-9]\{3\}:/,$p' | tr '[:upper:]' '[:lower:]'
}

# dump_repeats LOG: the dump has the log's own lines, and so has the dump of the dump.
dump_repeats() {
    isight-replay dump "$1" >once.txt
    diff <(printed_fields <"$1") <(printed_fields <once.txt)
    isight-replay dump once.txt | printed_fields | diff - <(printed_fields <once.txt)
}

real_logs_dump_as_they_are() {
    need_real_logs
    local log
    for log in "$REAL_TRACES"/firebug/*.txt; do
        dump_repeats "$log"
    done
}

model_dump_reads_back() {
    isight-sim record --duration 200ms -o run.pcap
    isight-replay dump run.pcap >run.txt
    isight-replay dump run.txt | printed_fields | cmp - <(printed_fields <run.txt)
    isight-replay extract run.pcap --video a.yuv --audio a.wav
    isight-replay extract run.txt --video b.yuv --audio b.wav
    cmp a.yuv b.yuv
    cmp a.wav b.wav
    isight-replay check --strict run.txt
}

# as_firebug NAME: a scenario's trace as FireBug shows it, with only the first cycle start after a reset.
as_firebug() {
    isight-sim record "$ROOT/captures/$1.scenario" -o - | isight-replay dump - |
        grep -avE '^    # |CycleStart.*[0-9]$' >log.txt
}

fault_shows_before_and_after_convert() {
    as_firebug "$1"
    isight-replay convert log.txt -o log.pcap
    same "$(verdict_of log.pcap)" "$(verdict_of log.txt)"
    verdict_of log.txt
}

as_rtf() {
    printf '%s\n' '{\rtf1\ansi\ansicpg1252\cocoartf2761' '{\fonttbl\f0\fmodern\fcharset0 Courier;}' \
        '{\colortbl;\red255\green255\blue255;}' '{\*\expandedcolortbl;;}' '\pard\tx560\partightenfactor0' ''
    printf '%s' '\f0\fs24 \cf0 '
    sed "s/  Q/\\\\'a0\\\\tab Q/; s/, tL/,\\\\uc0\\\\u160 tL/; s/\$/\\\\/"
    printf '}'
}

saved_as() {
    case $1 in
    crlf) sed 's/$/\r/' ;;
    cr) tr '\n' '\r' ;;
    bom) printf '\xef\xbb\xbf' && cat ;;
    utf16) sed 's/$/\r/' | iconv -t UTF-16 ;;
    utf16le) iconv -t UTF-16LE ;;
    utf16be) iconv -t UTF-16BE ;;
    prose) printf 'Café bus, 12:30\n\nHere is my log:\n' && cat && echo 'Any ideas?' ;;
    indented) sed 's/^/    /' ;;
    quoted) sed 's/^/> > /' ;;
    tabs) sed -E 's/ +/\t/g' ;;
    squeezed) tr -s ' ' ;;
    no-break) sed 's/ /\xc2\xa0/g' ;;
    coloured) sed 's/ffc1/\x1b[01;31m\x1b[K&\x1b[m/' ;;
    double-spaced) sed G ;;
    gzip) iconv -t UTF-16 | gzip ;;
    rtf) as_rtf ;;
    esac
}

# reads_the_same FORM...: every record but the notes, whose blanks can differ.
reads_the_same() {
    local form
    for form; do
        saved_as "$form" <"$SHAPES" >saved
        diff <(isight-replay dump saved | grep -v '^    # ') <(isight-replay dump "$SHAPES" | grep -v '^    # ')
        isight-replay info saved | grep '^0 lines not understood'
    done
}

# A line of 200 MB between two records, with far less memory than that.
endless_line_is_passed() {
    need time
    exits 1 command time -f %M -o peak isight-replay info - < <(
        head -n 3 "$SHAPES" && head -c 200000000 /dev/zero | tr '\0' x && echo && tail -n +4 "$SHAPES"
    ) >counts
    grep -E 'self_id +2' counts
    [ "$(tail -n 1 peak)" -lt 100000 ] || fail "it took $(tail -n 1 peak) KB"
}

failed_convert_keeps_the_old_file() {
    echo old >out.pcap
    echo 'no trace' >in.txt
    exits 2 isight-replay convert in.txt -o out.pcap
    same "$(<out.pcap)" old
    cp "$SHAPES" log.txt
    exits 2 isight-replay convert log.txt -o log.txt
    cmp log.txt "$SHAPES"
}
