# shellcheck shell=bash disable=SC2153 # BUILD comes from ../run
# The Wireshark plugin. tshark exits with 0 when it rejects a plugin, so every case asserts on fields.

# shellcheck source=scripts/lib/wireshark.sh
source "$ROOT/scripts/lib/wireshark.sh"

# ws_need [PROGRAM...]: call it first, since a skip cannot leave a command substitution.
ws_need() {
    need tshark "$@"
    compgen -G "$BUILD/plugins/*/epan/isight.so" >/dev/null || skip "the Wireshark plugin was not built"
}

ws() {
    tshark_with_plugins "$BUILD" "$@"
}

# ws_fields 'FIELD...' TSHARK_OPTION...: a line a packet, with | between the fields. In every series a
# boolean is 1 or 0, and a | in a value has no backslash.
ws_fields() {
    local field options=()
    for field in $1; do
        options+=(-e "$field")
    done
    ws -T fields -E 'separator=|' "${options[@]}" "${@:2}" |
        sed -E 's/\\[|]/|/g; s/(^|[|,])True\b/\11/g; s/(^|[|,])False\b/\10/g'
}

# ws_has FILE LINE...
ws_has() {
    local line
    for line in "${@:2}"; do
        grep -qxF -- "$line" "$1" || fail "$1 lacks the line: $line"
    done
}

# ws_capture FILE: each input line is a record in hex, from its version byte on. They are 100 us apart.
ws_capture() {
    python3 -c '
import struct, sys
out = sys.stdout.buffer
out.write(struct.pack(">IHHIIII", 0xA1B23C4D, 2, 4, 0, 0, 262144, 252))
for number, line in enumerate(sys.stdin):
    record = b"\0\x0c\0\x08fwtap\0\0\0\0\0\0\0" + bytes.fromhex(line)
    out.write(struct.pack(">IIII", 0, number * 100000, len(record), len(record)) + record)
' >"$1"
}

# Small frames, and no cycle starts: a few hundred records.
ws_record() {
    isight-sim record --mode 9 --duration 200ms --cycle-starts none "$@"
}

# Faults that show at once, later (the lost response), only at the end (the leak), and more than once.
ws_record_faults() {
    isight-sim record - --cycle-starts none -o "$1" <<'END'
host mac
host pc
0      reset
+0     mac probe
+10ms  mac claim
+2s    mac stream video 9 30
+0     mac stream audio
+40ms  fault video drop after 3
+70ms  fault audio corrupt-data times 3
+70ms  mac read iris -> type_error
+1ms   fault response drop
+0     mac read Cur_V_Frm_Rate -> timeout
+50ms  mac stop leak
+2s    end
END
}

# The exchange in the iSight Programming Guide, with CRCs.
ws_guide_claim_is_dissected() {
    ws_need python3
    ws_capture guide.pcap <<'END'
010c0002 0202 0003 e9099247  FFC11510 FFC2FFFF F0200000 00080000 5C4FF19E FFC20003 00000000 0D7AF9FB
010c0002 0101 0003 e90999e2  FFC21520 FFC10000 00000000 22A40D5E
010c0002 0101 0003 e909a418  FFC20100 FFC10003 00000000 00000001 EF745A2C
END
    same "$(ws_fields 'fwtap.kind fwtap.speed fwtap.ack fwtap.cycle_time ieee1394.tcode ieee1394.src ieee1394.dst
        ieee1394.tlabel ieee1394.offset ieee1394.length ieee1394.rcode ieee1394.quadlet ieee1394.header_crc.status
        ieee1394.data_crc.status ieee1394.request_in ieee1394.response_in isight.iris.address isight.iris.state
        isight.finding _ws.col.Source _ws.col.Destination _ws.col.Info' -2 -r guide.pcap)" "\
0|2|2|116:4249:0583|1|0xffc2|0xffc1|5|0x0000fffff0200000|8|||1|1||2|0xffc2000300000000|||ffc2|ffc1|\
Write IrisStatusAddress: claim, report to ffc2.0003.0000.0000
0|2|1|116:4249:2530|2|0xffc1|0xffc2|5|||0||1||1|||||ffc1|ffc2|Write response IrisStatusAddress: complete
0|2|1|116:4250:1048|0|0xffc1|0xffc2|0|0x0000000300000000|||0x00000001|1|||||1||ffc1|ffc2|Iris status: open"
}

ws_pipe_shows_every_layer() {
    ws_need jq
    isight-sim record --mode D --duration 70ms -o - | ws -r - -T ek -J 'fwtap ieee1394 iidc isight _ws.expert' |
        jq -r '.layers[]? | objects | to_entries[] | .key as $key | [.value] | flatten[] | "\($key)=\(.)"' |
        cut -c 1-200 | sed 's/^[a-z0-9]*_//' | sort -u >fields
    ws_has fields fwtap_kind=2 ieee1394_self_id_speed=2 ieee1394_self_id_contender=true ieee1394_cycle=400 \
        ieee1394_rom_guid_low=0x0401b352 ieee1394_rom_text=iSig ieee1394_rom_remark={1,2,4,8} \
        ieee1394_csr_register=BANDWIDTH_AVAILABLE ieee1394_csr_bandwidth_units=4915 \
        ieee1394_irm_{allocate,release}_channel={0,1} ieee1394_lock_accepted=true \
        iidc_register={CIF_Cur_V_Mode,ISO_EN} iidc_cif_mode_code=6 iidc_rate_code=4 iidc_iso_en_on={0,1} \
        ieee1394_sy=1 ieee1394_channel=1 iidc_frame_number={0,1} iidc_frame_width=352 iidc_frame_height=288 \
        isight_audio_register=AudioEnable isight_audio_signature=sght isight_audio_total=0 isight_iris_state=1
    exits 1 grep -E 'finding|expert' fields
}

# A rebuilt header with no rcode, then a gap, a note with an escape in it, and a source record.
ws_unknown_fields_are_left_out() {
    ws_need python3
    ws_capture bare.pcap <<'END'
010c00ff ffff 0018 12345678  ffc21520 ffc10000 00000000
010c04ff fdff 0000 00000000  00000007 00000001
010c03ff fdff 0000 00000000  68691b5b324a
010c05ff fdff 0000 00000000  766965773d686f73740a69736f3d6e6f0a
011001ff fdff 0000 00000000 aaaaaaaa  00450000 ffbaffff
END
    same "$(ws_fields 'ieee1394.tlabel ieee1394.rcode ieee1394.retry ieee1394.header_crc fwtap.cycle_time
        fwtap.sender fwtap.gap.count fwtap.gap.reason fwtap.note fwtap.source ieee1394.phy.config.gap_count
        ieee1394.phy.inverse.status' -r bare.pcap | sed 's/\\\\/\\/')" '5|||||||||||
||||||7|1||||
||||||||hi\x1b[2J|||
|||||||||view=host,iso=no||
||||||||||5|1'
}

# Two flat pictures, each with its own Y, U and V; the wire's order is U Y V Y.
ws_frames_hold_the_input_pictures() {
    ws_need python3
    python3 -c '
import sys
sys.stdout.buffer.write(b"YUV4MPEG2 W128 H96 F30:1 C422\n" + b"".join(
    b"FRAME\n" + bytes([y]) * 12288 + bytes([y + 1]) * 6144 + bytes([y + 2]) * 6144 for y in (0x40, 0x90)))' >in.y4m
    ws_record --video-in in.y4m -o run.pcap
    ws_fields 'iidc.frame.number iidc.frame.data' -2 -r run.pcap -Y iidc.frame >frames
    ws_has frames "0|$(printf '41404240%.0s' {1..6144})" "3|$(printf '91909290%.0s' {1..6144})"
}

# A frame of mode 3 has 614,400 bytes, so 1 MB holds one.
ws_frames_past_the_space_say_why() {
    ws_need
    isight-sim record --mode 3 --duration 80ms --no-audio --cycle-starts none -o run.pcap
    same "$(ws_fields 'iidc.frame.number iidc.frame.not_kept' -r run.pcap -Y iidc.frame -o iidc.frame_space:1)" "0|
1|the space for frames is used up; raise the preference iidc.frame_space"
    same "$(TMPDIR=$PWD/absent ws_fields iidc.frame.not_kept -r run.pcap -Y 'iidc.frame.number == 0')" \
        "cannot create a temporary file in $PWD/absent: No such file or directory"
}

# The second frame has a packet too many, and the third one too few.
ws_long_and_short_frames_are_damaged() {
    ws_need
    printf '%s\n' 'host mac' '0 mac stream video 9 30' '+40ms fault video duplicate after 3' \
        '+33ms fault video drop' '+70ms mac stop' | isight-sim record - --cycle-starts none -o run.pcap
    same "$(ws_fields 'iidc.frame.number iidc.frame.damaged' -2 -r run.pcap -Y iidc.frame | xargs)" '0|0 1|1 2|1 3|0'
}

ws_two_passes_add_only_links() {
    ws_need
    ws_record -o run.pcap
    ws -r run.pcap -P -V >one
    ws -r run.pcap -P -V -2 >two
    grep -q 'Reassembled frame 4' one
    grep -q 'Response in: ' two
    grep -v '^    \[Response in: ' two | diff one -
}

# ws_click CAPTURE: sharkd's tree for each packet number on standard input, sorted.
ws_click() {
    jq -cn --arg file "$PWD/$1" '{method: "load", params: {file: $file}, id: 100000},
        (inputs | {method: "frame", params: {frame: ., proto: true, columns: true}, id: .}) | .jsonrpc = "2.0"' |
        with_plugins "$BUILD" sharkd - 2>/dev/null | sort
}

ws_order_of_clicks_changes_nothing() {
    ws_need sharkd jq
    ws_record_faults run.pcap
    local last
    last=$(isight-replay info run.pcap --json | jq .records)
    seq "$last" | ws_click run.pcap >forward
    seq "$last" -1 1 | ws_click run.pcap >backward
    grep -q 'Finding: irm.leak' forward
    grep -q 'Reassembled frame 1' forward
    cmp forward backward
}

# ws_agrees_with_check CAPTURE: leaves the lines RECORD|RULE in the file `findings`.
ws_agrees_with_check() {
    ws_fields 'frame.number isight.finding' -2 -r "$1" -Y isight.finding |
        awk -F '[|,]' '{ for (i = 2; i <= NF; i++) print $1 "|" $i }' | sort >findings
    { isight-replay check "$1" --json || [ $? = 1 ]; } | jq -r '.findings[] | "\(.record)|\(.rule)"' | sort |
        diff - findings
}

ws_findings_equal_those_of_check() {
    ws_need jq
    ws_record_faults run.pcap
    ws_agrees_with_check run.pcap
    cut -d '|' -f 2 findings >rules
    ws_has rules iris.too-early video.short-frame bus.data-crc iris.read bus.no-response irm.leak
    # One pass has gone by the request when its response is overdue.
    ws_fields 'isight.finding_repeat isight.finding_earlier' -r run.pcap >later
    same "$(grep -c '^bus.data-crc|' later)" 2
    grep -q '|.*bus.no-response' later
}

ws_findings_are_expert_items() {
    ws_need jq
    ws_record_faults run.pcap
    local message
    message=$({ isight-replay check run.pcap --json || [ $? = 1 ]; } |
        jq -r '.findings[] | select(.rule == "iris.read").message')
    ws -2 -r run.pcap -q -z expert >summary
    sed -n '/^Errors/,/^Warns/p' summary | grep -qF "iris.read: $message"
    sed -n '/^Warns/,$p' summary | grep -q 'irm.leak: '
    same "$(ws_fields 'isight.finding isight.finding.party ieee1394.data_crc.status' -r run.pcap \
        -Y '_ws.expert.group == "Checksum"')" 'bus.data-crc|bus|0'
}

ws_links_survive_a_read_filter() {
    ws_need
    ws_record -o run.pcap
    same "$(ws_fields 'ieee1394.request_in ieee1394.response_in iidc.iso_en.on' -2 -r run.pcap \
        -R 'iidc.register == "ISO_EN" && ieee1394.tcode <= 2' | tail -n 2 | cut -d '|' -f 1,2 | tr -d '|' | sort -n |
        awk 'NR == 2 { print $1 - before } { before = $1 }')" 1
    same "$(ws_fields 'frame.number iidc.frame.number iidc.frame.damaged' -2 -r run.pcap -R iidc.frame |
        sed -n 5p)" '5|4|0'
}

ws_pcapng_and_snap_length_keep_the_meaning() {
    ws_need editcap
    ws_record -o run.pcap
    editcap -F pcapng -t 1700000000 run.pcap shifted.pcapng
    editcap -s 64 run.pcap cut.pcap
    local fields='iidc.register ieee1394.request_in iidc.frame.number isight.audio.total isight.finding _ws.malformed'
    ws_fields "$fields" -2 -r run.pcap >whole
    ws_has whole '||4|||'
    ws_fields "$fields" -2 -r shifted.pcapng | diff whole -
    ws_fields "$fields" -2 -r cut.pcap | diff whole -
}

# Ethernet packets come first, last and inside the frames. A gap there would silence findings.
ws_other_link_types_leave_no_gap() {
    ws_need python3 mergecap
    ws_record_faults run.pcap
    python3 -c '
import struct, sys
sys.stdout.buffer.write(struct.pack(">IHHIIII", 0xA1B23C4D, 2, 4, 0, 0, 65535, 1) + b"".join(
    struct.pack(">IIII", ms // 1000, ms % 1000 * 1000000, 60, 60) + bytes(60) for ms in range(0, 6000, 5)))' >lan.pcap
    mergecap -w mixed.pcapng run.pcap lan.pcap
    local fields='frame.time_epoch isight.finding iidc.frame.damaged _ws.col.Info'
    ws_fields "$fields" -2 -r run.pcap >alone
    grep -q '|video.short-frame|' alone
    ws_fields "$fields" -2 -r mixed.pcapng -Y 'fwtap || frame.protocols contains "fwtap"' | diff alone -
}

ws_unreadable_records_are_named() {
    ws_need python3
    ws_capture odd.pcap <<'END'
010c0002 0202 0000 00000000  ffc11540 ffc2ffff f0000220
020c0002 0202 0000 00000000  ffc11540
010c00
010c0902 fdff 0000 00000000  abcd
010c0002 0101 0000 00000000  ffc215f0 ffc10000
010c0002 0101 0000 00000000  ffc21560 ffc1
END
    same "$(ws_fields 'fwtap.unreadable _ws.col.Info' -r odd.pcap)" "|Read BANDWIDTH_AVAILABLE
1|Unreadable record: capture format version 2, but this release reads version 1; use a newer one
1|Unreadable record: cut inside the record header, after 3 bytes
|Record of unknown kind 9
|Packet with reserved tcode 15
|Packet cut inside its header, after 6 bytes"
}

# Seeded byte errors, then every snap length from inside the record header to inside a chunk's samples. No
# layer may read past the bytes, and the verdict stays that of `check`.
ws_damage_never_throws() {
    ws_need editcap mergecap jq
    isight-sim record --mode 9 --duration 20ms --cycle-starts none -o run.pcap
    local n
    for n in 1 2 3 4; do
        editcap -F nsecpcap --seed "$n" -E 0.02 -o 16 run.pcap "part-$n.pcap" >/dev/null 2>&1
    done
    for n in 17 27 28 31 32 39 40 43 44 47 48 51 52 55 56; do
        editcap -F nsecpcap -s "$n" run.pcap "part-$n.pcap"
    done
    mergecap -a -F nsecpcap -s 262144 -w damaged.pcap run.pcap part-*.pcap
    ws -2 -r damaged.pcap -V >tree
    grep -q 'Header CRC status: Bad' tree
    exits 1 grep -E 'Malformed Packet|Dissector bug|size limited during capture' tree
    ws_agrees_with_check damaged.pcap
}
