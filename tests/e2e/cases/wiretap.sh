# shellcheck shell=bash disable=SC2153 # BUILD comes from ../run
# The wiretap plugin. capinfos, editcap and mergecap load it too, and start far sooner than tshark.

wt_need() {
    ws_need capinfos editcap "$@"
    compgen -G "$BUILD/plugins/*/wiretap/isight-traces.so" >/dev/null || skip "the wiretap plugin was not built"
}

wt() {
    with_plugins "$BUILD" "$@"
}

# Links the real traces into this folder.
wt_real_traces() {
    local traces=$ROOT/../shared/traces
    [ -f "$traces/COUNTS.tsv" ] || skip "the real traces are not in $traces"
    ln -s "$traces"/COUNTS.tsv "$traces"/firebug/*.txt "$traces"/linux/{ohci,trace}-*.txt .
}

# The exchange in the iSight Programming Guide, Table 1-9.
wt_excerpt() {
    printf '%s\t%s\n' \
        116:4249:0583 'Bwrite fr ffc2 to ffc1.ffff.f020.0000, sz 8 [actl 8], tLab 5 [ack 2]' \
        '' '0000 ffc20003 00000000 .....' \
        116:4249:2530 'WrResp from ffc1 to ffc2, tLabel 5, rCode 0 [ack 1]' \
        116:4250:1048 'Qwrite from ffc1 to ffc2.0003.0000.0000, value 00000001, tLabel 0 [ack 1]'
}

# wt_long_log COUNT: so many reads, each with its response.
wt_long_log() {
    awk -v count="$1" 'BEGIN { for (i = 0; i < count; i++) {
        printf "001:%04d:0000  Qread from ffc2 to ffc0.ffff.f000.0200, tLabel %d [ack 2] s400\n", i, i % 64
        printf "001:%04d:0900  QRresp from ffc0 to ffc2, tLabel %d, value %08x [ack 1] s400\n", i, i % 64, i } }'
}

# A read request in nosy-dump's log, and two packets of channel 1 in each version of isodump.
wt_binary_traces() {
    python3 -c '
import struct
open("nosy.bin", "wb").write(struct.pack("<7I", 24, 1000, 0xffc07440, 0xffc3ffff, 0xf0000400, 0x5588adc9, 2) * 3)
for version, header in (1, struct.pack(">I", 0x000801a0)), (2, struct.pack("<I4B", 8, 1, 0, 0, 0)):
    open(f"iso{version}.bin", "wb").write(b"1394 isodump v%d\0" % version + struct.pack(">2Q", 2, 0) +
                                          (header + b"abcdefgh") * 2)'
}

# wt_saves_as_convert_does FILE: every record's time, lengths and bytes. Only the file's header is left out.
wt_saves_as_convert_does() {
    isight-replay convert "$1" -o converted.pcap
    wt editcap -F nsecpcap "$1" saved.pcap
    cmp -i 24 converted.pcap saved.pcap || fail "$1 is not saved as convert writes it"
}

wt_guide_excerpt_shows_the_claim() {
    wt_need
    wt_excerpt >guide.txt
    same "$(ws_fields 'frame.number ieee1394.response_in isight.iris.address isight.iris.state _ws.col.Info' \
        -2 -r guide.txt -Y ieee1394)" "\
2|3|0xffc2000300000000||Write IrisStatusAddress: claim, report to ffc2.0003.0000.0000
3||||Write response IrisStatusAddress: complete
4|||1|Iris status: open"
}

# mergecap reads each log through the plugin, and makes it an interface of one file for one tshark.
wt_real_logs_give_their_counts() {
    wt_need mergecap python3
    wt_real_traces
    local logs
    mapfile -t logs < <(sed 1d COUNTS.tsv | cut -f 1)
    wt mergecap -a -I none -w - "${logs[@]}" |
        ws_fields 'frame.interface_id fwtap.kind ieee1394.tcode ieee1394.quadlet ieee1394.self_id.speed
            fwtap.gap.reason fwtap.gap.count' -r - >records
    python3 "$ROOT/tests/e2e/cases/wiretap_counts.py" "${logs[@]}" <records | diff COUNTS.tsv -
}

wt_real_records_equal_those_of_dump() {
    wt_need jq
    wt_real_traces
    local file
    for file in *.txt; do
        wt_saves_as_convert_does "$file"
    done
    # Wireshark 4.4 doubles each backslash.
    for file in maudio-tail.txt ohci-debug-isight-probe.txt; do
        isight-replay dump --json "$file" |
            jq -r '"\(.record)|\(.src // "")|\(.dst // "")|\(.request // "")|\(.summary)"' | tr -s "\\" >dumped
        ws_fields 'frame.number ieee1394.src ieee1394.dst ieee1394.request_in _ws.col.Info' -2 -r "$file" |
            tr -s "\\" | diff dumped -
    done
}

wt_passes_and_packing_change_nothing() {
    wt_need sharkd jq
    wt_long_log 2000 >long.txt
    sed 's/$/\r/' long.txt | iconv -t UTF-16 | gzip >long.txt.gz
    local fields='frame.number frame.time_epoch frame.len ieee1394.quadlet ieee1394.request_in _ws.col.Info'
    # shellcheck disable=SC2002 # a pipe cannot seek
    cat long.txt | ws_fields "$fields" -r - >piped
    same "$(tail -n 1 piped | cut -d '|' -f 1,4,5)" '4001|0x000007cf|4000'
    ws_fields "$fields" -2 -r long.txt.gz | diff piped -
    wt_saves_as_convert_does long.txt.gz
    wt_long_log 20 >short.txt
    isight-replay convert short.txt -o short.pcap
    local columns='select(.result.col) | "\(.id) \(.result.col)"'
    seq 41 -1 1 | ws_click short.txt | jq -r "$columns" >clicked
    same "$(wc -l <clicked)" 41
    seq 41 | ws_click short.pcap | jq -r "$columns" | diff - clicked
}

wt_binary_formats_are_saved_as_captures() {
    wt_need python3 jq
    wt_binary_traces
    local file
    for file in nosy.bin iso1.bin iso2.bin; do
        wt_saves_as_convert_does "$file"
    done
    ws -r nosy.bin -w saved.pcapng
    same "$(isight-replay info saved.pcapng --json | jq -r '"\(.format) \(.counts.qread)"')" 'pcapng 3'
    diff <(isight-replay dump --json nosy.bin) <(isight-replay dump --json saved.pcapng)
}

# The extensions are those by which Wireshark picks a reader, and the titles those that its readers look for.
wt_no_other_reader_takes_ours() {
    wt_need python3
    wt_binary_traces
    wt_excerpt >guide.bin
    echo '[ 12.5] firewire_ohci 0000:02:00.0: AT spd 2 tl 20, ffc1 -> ffc0, ack_pending , QR req, fffff0000400' >ohci.bin
    { echo 'TCPIPtrace full display' && wt_excerpt; } >vms.bin
    { echo '(0.5) can0 123#00' && wt_excerpt; } >candump.bin
    local file extension
    for file in *.bin; do
        for extension in '' .txt .log .pklg .erf .logcat .json .cap; do
            cp "$file" "ours-${file%.bin}$extension"
        done
    done
    wt capinfos -T -r -t ours-* | cut -f 2 | uniq -c | xargs >types
    same "$(cat types)" '56 firewire-trace'
    { echo '-----BEGIN PGP SIGNED MESSAGE-----' && wt_excerpt; } >signed.txt
    same "$(ws_fields isight.iris.state -X 'read_format:FireWire trace (FireBug, Linux)' -r signed.txt | xargs)" 1
}

wt_other_files_keep_their_readers() {
    wt_need python3 text2pcap
    mkdir others
    local type link
    # Packets that hold our lines, in each format that Wireshark can write.
    { echo && wt_excerpt; } | od -Ax -tx1 -v >payload
    text2pcap -q -u 514,514 payload ethernet.pcapng >/dev/null 2>&1
    for type in $(editcap -F 2>&1 | awk '$2 == "-" { print $1 }'); do
        for link in ether bluetooth-h4-linux; do
            ! editcap -F "$type" -T "$link" ethernet.pcapng "others/$type" 2>/dev/null || break
            rm -f "others/$type"
        done
    done
    cp "$ROOT"/{LICENSE,captures/sample.pcap,captures/clean-session.{scenario,golden}} others
    (
        cd others || exit
        : >empty
        head -c 5000 /dev/zero >zeros
        python3 -c 'import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes(100000))' >noise
        echo 'Dec  1 10:00:00 host kernel: firewire_ohci 0000:02:00.0: added OHCI v1.10 device as card 0' >syslog
        echo '(0.5) can0 123#00' >candump
        echo '{"time": "116:4249:0583"}' >json
        printf '\x0f\0\0\0\x01\0\0\0\0\0\0\0\0\x03\x0c\x03\0\0\0%.0s' 1 2 3 >little-endian.pklg
        printf '%s\n' '__CURSOR=s=1' '__REALTIME_TIMESTAMP=1700000000000000' '__MONOTONIC_TIMESTAMP=5' \
            'MESSAGE=firewire_ohci 0000:02:00.0: AR evt_bus_reset, generation 14' '' >journal
        gzip <LICENSE | head -c 3000 >cut.gz
    )
    { capinfos -T -r -t -c others/* 2>&1 || true; } | grep -v '^Running as' >without
    { wt capinfos -T -r -t -c others/* 2>&1 || true; } >with
    diff without with
    [ "$(awk -F '\t' '$3 == 1' with | wc -l)" -ge 15 ] || fail "too few of Wireshark's formats were read: $(cat with)"
    # A reader that comes after ours can still go back to a pipe's start.
    # shellcheck disable=SC2046 # the numbers are the arguments
    same "$(printf '(0.5) can0 %03d#00\n' $(seq 700) | wt capinfos -T -r -t -c - | cut -f 2-)" \
        "$(printf '(0.5) can0 %03d#00\n' $(seq 700) | capinfos -T -r -t -c - | cut -f 2-)"
}

wt_damage_gets_a_message_and_keeps_the_rest() {
    wt_need python3 jq
    { wt_excerpt && printf 'a\0b\n' && wt_excerpt; } >zero.txt
    exits 2 ws_fields isight.iris.state -2 -r zero.txt -Y isight.iris.state >states 2>message
    same "$(xargs <states)" '1 1'
    grep 'zero.txt:5: .*zero bytes' message

    wt_binary_traces
    head -c -3 iso2.bin >cut.bin
    wt_long_log 2000 | gzip | head -c -2000 >cut.gz
    local file
    for file in cut.bin cut.gz; do
        exits 1 isight-replay convert "$file" -o converted.pcap
        wt editcap -F nsecpcap "$file" saved.pcap 2>message || true
        grep -E "$file.*(damaged|cut short)" message
        cmp -i 24 converted.pcap saved.pcap
    done

    { wt_excerpt && echo '116:4251:0000  Qread from nowhere'; } >odd.txt
    wt editcap odd.txt saved.pcapng 2>message
    grep 'odd.txt:5: .*not understood' message
}

wt_only_two_passes_need_a_temporary_file() {
    wt_need
    wt_excerpt >guide.txt
    same "$(TMPDIR=$PWD/absent wt capinfos -T -r -c guide.txt | cut -f 2)" 4
    TMPDIR=$PWD/absent exits 2 ws -2 -r guide.txt 2>message
    grep "cannot create a temporary file in $PWD/absent" message
}
