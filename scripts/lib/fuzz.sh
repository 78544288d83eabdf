# shellcheck shell=bash
# The fuzzing jobs and their seeds, for scripts/fuzz and the tests. ROOT is the top of the tree, and the two
# programs are on PATH.

# shellcheck disable=SC2034 # used by those that source this file
fuzz_jobs=(capture analysis firebug ohci tracepoints nosy isodump scenario profile picture golden)

# fuzz_target JOB: the program that does it.
fuzz_target() {
    case $1 in
    capture | firebug | ohci | tracepoints | nosy | isodump) echo trace_fuzz ;;
    *) echo "$1_fuzz" ;;
    esac
}

# fuzz_capture FILE: a little of each kind of traffic.
fuzz_capture() {
    printf '%s\n' 'host mac' 'host pc' '0 reset' '+2s mac read rom+0xc' '+0 mac claim' '+0 mac stream audio' \
        '+0 mac stream video 8 30' "+$2 iris close" '+1ms reset' '+1ms mac stop' '+0 end' |
        isight-sim record - --cycle-starts none -o "$1"
}

# fuzz_seeds JOB FOLDER
fuzz_seeds() {
    local fixtures=$ROOT/tests/fixtures rewrite=$ROOT/tests/e2e/cases/linux_rewrite.py tag
    case $1 in
    capture)
        fuzz_capture "$2/short.pcap" 1ms
        fuzz_capture "$2/frame.pcap" 45ms
        gzip -nk "$2/short.pcap"
        # With a reserved field set, it goes to libpcap.
        { head -c 12 "$2/short.pcap" && printf '\1' && tail -c +14 "$2/short.pcap"; } >"$2/other.pcap"
        ;;
    analysis) python3 -c 'import random, sys
for n in range(8): open(f"{sys.argv[1]}/{n}", "wb").write(random.Random(n).randbytes(50 + 40 * n))' "$2" ;;
    firebug)
        cp "$fixtures"/firebug/*.txt "$2"
        iconv -t UTF-16 "$2/guide-excerpt.txt" >"$2/utf-16.txt"
        { printf '{\\rtf1\\ansi{\\fonttbl\\f0 Menlo;}\\f0 ' && sed 's/$/\\/' "$2/guide-excerpt.txt" && echo '}'; } >"$2/rich.rtf"
        ;;
    ohci) cp "$fixtures"/linux/ohci-*.txt "$2" ;;
    tracepoints) cp "$fixtures"/linux/{perf,trace-cmd,tracefs}.txt "$2" ;;
    nosy | isodump)
        fuzz_capture "$2/bus" 12ms
        for tag in $([ "$1" = nosy ] && echo nosy || echo v1 v2); do python3 "$rewrite" "$tag" "$2/bus" "$2/$tag"; done
        rm "$2/bus"
        ;;
    scenario) cp "$ROOT"/captures/*.scenario "$2" ;;
    golden) cp "$ROOT"/captures/*.golden "$2" ;;
    profile) isight-sim profile | grep -v '^#' >"$2/default.ini" ;;
    picture)
        for tag in 420jpeg 422 411 444 mono 420p10; do
            printf 'YUV4MPEG2 W8 H4 F30:1 Ip C%s\nFRAME\n%096dFRAME\n%096d' "$tag" 1 2 >"$2/$tag.y4m"
        done
        isight-sim record --mode 8 --duration 100ms --no-audio -o - | isight-replay extract - --video "$2/%d.png" 2>/dev/null
        ;;
    esac
    find "$ROOT/tests/fuzz/found" -name "$1-*" -exec cp {} "$2" \;
}
