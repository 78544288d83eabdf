# shellcheck shell=bash
# Linux's traces: real excerpts, the forms that they are saved in, and the two binary logs.

linux_real_excerpts() {
    EXCERPTS=$ROOT/../shared/traces/linux
    [ -d "$EXCERPTS" ] || CI='' skip "the real excerpts are not in $EXCERPTS"
}

# linux_tally FILE: the number of records, then each count that is not 0.
linux_tally() {
    isight-replay info --json "$1" | python3 -c '
import json, sys
info = json.load(sys.stdin)
print(info["records"], *(f"{name}={count}" for name, count in info["counts"].items() if count))'
}

# linux_converts FILE: it passes, and reads the same after convert.
linux_converts() {
    isight-replay convert "$1" -o converted.pcap
    same "$(isight-replay dump --json converted.pcap)" "$(isight-replay dump --json "$1")"
    same "$(isight-replay check --strict - <converted.pcap)" "$(isight-replay check --strict - <"$1")"
    isight-replay check --strict "$1" >/dev/null
}

linux_excerpts_import_whole() {
    local name expected
    linux_real_excerpts
    need python3
    while read -r name expected; do
        same "$name $(linux_tally "$EXCERPTS/$name.txt" 2>&1)" "$name $expected"
        linux_converts "$EXCERPTS/$name.txt"
    done <<'END'
ohci-2.6.35 11 qread=2 qread_resp=2
ohci-bare-gap-count 23 qread=1 qread_resp=1 lock=1 lock_resp=1 bus_reset=2 self_id=4 phy_other=1
ohci-block 5 bread=1 bread_resp=1 bwrite=1 write_resp=1
ohci-debug-isight-probe 70 qread=9 qread_resp=9 qwrite=4 write_resp=4 bus_reset=1 self_id=2
ohci-fcp 7 qwrite=4 write_resp=2
ohci-missing-ack 16 qread=4 qread_resp=3 bus_reset=4 phy_other=1
ohci-reserved-ack 6 qwrite=2 write_resp=2
ohci-self-ids 20 qread=1 bus_reset=2 self_id=2 phy_other=1
ohci-syslog 11 qread=5 qread_resp=5
trace-async-lock 3 lock=1 lock_resp=1
trace-self-id 8 bus_reset=1 self_id=1
END
}

linux_excerpts_keep_their_values() {
    local name text
    linux_real_excerpts
    while read -r name text; do
        isight-replay dump "$EXCERPTS/$name.txt" >dump.txt
        grep -qF -- "$text" dump.txt || fail "$name lacks '$text'"
    done <<'END'
ohci-2.6.35 QRresp from ffc0 to ffc1, tLabel 7, value c03f3c7a [ack 1] s100
ohci-bare-gap-count Self-ID  816c08c2
ohci-block Bwrite fr ffc1 to ffc0.ffff.c802.1000, sz 12
ohci-debug-isight-probe AudioGainDecibelStart: -30 dB
ohci-fcp Qwrite from ffc0 to ffc1.ffff.f000.0d00, value 0c20c460, tLabel 42 [ack 2]
ohci-missing-ack Qread from ffc0 to ffc1.ffff.f000.0400, tLabel 31 [no ack]
ohci-reserved-ack value 02000200, tLabel 31 s400
ohci-self-ids PHY Config, force_root = 01, gap_count = 05
ohci-syslog Read response ROM 43c: 0x0004bdf9
trace-async-lock 0x81000000 to 0x80000000, accepted
trace-self-id Self-ID  807fcc56
END
}

# linux_saved_forms FIXTURE
linux_saved_forms() {
    local clean=$ROOT/tests/fixtures/linux/$1 form
    need gzip iconv
    sed 's/$/\r/' "$clean" >crlf
    tr '\n' '\r' <"$clean" >cr
    sed 's/^/> > /' "$clean" >quoted
    tr ' ' '\t' <"$clean" >tabbed
    gzip -c "$clean" >packed
    iconv -f UTF-8 -t UTF-16 crlf >wide
    { printf 'Here is my log:\n\n' && cat "$clean" && echo Thanks; } >prose
    isight-replay dump "$clean" | grep -v '^ *#' >expected
    [ -s expected ] || fail "$1 gives no packets"
    for form in crlf cr quoted tabbed packed wide prose; do
        isight-replay dump "$form" | grep -v '^ *#' | diff expected -
    done
    linux_converts "$clean"
}

# linux_log FORMAT: four frames with sound, in the file "log".
linux_log() {
    need python3
    python3 "$ROOT/tests/e2e/cases/replay_writer.py" bus.pcap --modes D@30
    python3 "$ROOT/tests/e2e/cases/linux_rewrite.py" "$1" bus.pcap log
}

linux_log_gives_picture_and_sound() {
    linux_log "$1"
    isight-replay extract log --video got.yuv --audio got.wav
    cmp got.yuv sent-0-0.yuv
    same_sound got.wav sent-0.s16be
    linux_converts log
}

linux_cut_log_gives_its_whole_frames() {
    linux_log "$1"
    truncate -s $(($(stat -c %s log) * 5 / 8)) log
    exits 1 isight-replay extract log --video got.yuv
    cmp got.yuv <(head -c $((2 * 352 * 288 * 2)) sent-0-0.yuv)
}

# A log of 400,000 lines through a pipe takes no more memory than one of 4,000.
linux_memory_is_bounded() {
    need python3
    python3 - "$ROOT/tests/fixtures/linux/$1" <<'END'
import os, subprocess, sys
lines = open(sys.argv[1], "rb").readlines()
def peak_kib(count):
    reader = subprocess.Popen(["isight-replay", "info", "-"], stdin=subprocess.PIPE,
                              env=os.environ | {"ASAN_OPTIONS": "exitcode=99:quarantine_size_mb=1"})
    for _ in range(count // len(lines)):
        reader.stdin.writelines(lines)
    reader.stdin.close()
    _, status, usage = os.wait4(reader.pid, 0)
    assert status == 0
    return usage.ru_maxrss
assert peak_kib(400_000) < peak_kib(4_000) + 8192
END
}

linux_ohci_log_of_a_bad_host() {
    linux_real_excerpts
    cat "$EXCERPTS/ohci-debug-isight-probe.txt" - <<'END'
AT spd 2 tl 01, ffc1 -> ffc0, ack_pending , BR req, fffff0200000 8,0
AR spd 2 tl 01, ffc0 -> ffc1, ack_complete, BR resp 8,0
END
}
