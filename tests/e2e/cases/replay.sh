# shellcheck shell=bash
# Cases for isight-replay's info, dump, extract, check and rules.

# foreign OPTION...: a.pcap, from a writer that shares nothing with the model.
foreign() {
    python3 "$ROOT/tests/e2e/cases/replay_writer.py" a.pcap "$@"
}

short_run() {
    isight-sim record --mode 9 --duration 200ms -o a.pcap
}

# played LINE...: a.pcap, from a scenario in which `mac` has claimed the camera.
played() {
    printf '%s\n' 'host mac' '0 reset' '+2s mac claim' "$@" >a.scenario
    isight-sim record a.scenario -o a.pcap
}

# holds FILTER: the JSON on standard input meets a jq filter.
holds() {
    local json
    json=$(cat)
    jq -en --argjson json "$json" "\$json | $1" >/dev/null || fail "$1 does not hold for $json"
}

# same_sound WAV RAW: as Python reads it, the WAV file has the big-endian samples in RAW.
same_sound() {
    python3 - "$@" <<'PYTHON'
import array, sys, wave
with wave.open(sys.argv[1]) as sound:
    assert sound.getparams()[:3] == (2, 2, 48000), sound.getparams()
    got = array.array("h", sound.readframes(sound.getnframes()))
got.byteswap()
assert len(got) > 0 and got.tobytes() == open(sys.argv[2], "rb").read(), "the samples differ"
PYTHON
}

no_findings() {
    isight-replay check "$1" --strict --json | holds '.findings == [] and .passed'
}

# recovers FILE [OPTION...]: what the foreign writer sent comes out, and breaks no rule.
recovers() {
    isight-replay extract "$@" --video got.yuv --audio got.wav
    cmp got.yuv sent-0-0.yuv
    same_sound got.wav sent-0.s16be
    no_findings "$1"
}

# random_media WIDTH HEIGHT SAMPLING FPS: three frames in in.y4m, and a second of sound in in.wav.
random_media() {
    python3 - "$@" <<'PYTHON'
import random, sys, wave
width, height, sampling = map(int, sys.argv[1:4])
noise = random.Random(width + sampling)
with open("in.y4m", "wb") as video:
    video.write(f"YUV4MPEG2 W{width} H{height} F{sys.argv[4]} Ip A1:1 C{sampling} XCOLORRANGE=FULL\n".encode())
    for _ in range(3):
        video.write(b"FRAME\n" + noise.randbytes(width * height * (4 if sampling == 422 else 3) // 2))
with wave.open("in.wav", "wb") as sound:
    sound.setparams((2, 2, 48000, 0, "NONE", ""))
    sound.writeframes(noise.randbytes(192000))
PYTHON
}

# round_trip MODE WIDTH HEIGHT SAMPLING FPS FRACTION DURATION
round_trip() {
    random_media "$2" "$3" "$4" "$6"
    isight-sim record --mode "$1" --fps "$5" --duration "$7" --video-in in.y4m --audio-in in.wav -o - |
        isight-replay extract - --video out.y4m --audio out.wav
    cmp -n "$(stat -c %s in.y4m)" in.y4m out.y4m
    # The two headers are 44 and 80 bytes long.
    local size=$(($(stat -c %s out.wav) - 80))
    [ "$size" -gt 20000 ] || fail "only $size bytes of sound"
    cmp -n "$((size < 192000 ? size : 192000))" -i 44:80 in.wav out.wav
}

ff() {
    ffmpeg -v error -nostdin "$@"
}

# both_layouts MODE WIDTH HEIGHT SAMPLING: the same random frames in out.y4m and out.yuv.
both_layouts() {
    need ffmpeg
    random_media "$2" "$3" "$4" 30:1
    isight-sim record --mode "$1" --duration 150ms --no-audio --video-in in.y4m -o a.pcap
    isight-replay extract a.pcap --video out.y4m
    isight-replay extract a.pcap --video out.yuv
}

ffmpeg_agrees_on_422() {
    both_layouts B 176 144 422
    ff -f rawvideo -pix_fmt uyvy422 -s 176x144 -i out.yuv -f rawvideo -pix_fmt yuv422p packed.raw
    ff -i out.y4m -f rawvideo planar.raw
    [ -s planar.raw ]
    cmp packed.raw planar.raw
}

# ffmpeg 5.1 knows the size of uyyvyy411 and cannot convert it. Read as RGB, U Y0 Y1 V Y2 Y3 has U and V by
# turns in the red plane, and the even and odd luma in the green and blue ones.
ffmpeg_agrees_on_411() {
    both_layouts A 176 144 411
    local raw=(-f rawvideo -pix_fmt gray) plane
    ff -f rawvideo -pix_fmt rgb24 -s 88x144 -i out.yuv -filter_complex '
        extractplanes=r+g+b[r][g][b];
        [g]transpose=0[even]; [b]transpose=0[odd]; [even][odd]vstack,il=l=i,transpose=0[y];
        [r]transpose=0,split[p][q]; [p]field=top,transpose=0[u]; [q]field=bottom,transpose=0[v]' \
        -map '[y]' "${raw[@]}" packed.y -map '[u]' "${raw[@]}" packed.u -map '[v]' "${raw[@]}" packed.v
    ff -i out.y4m -filter_complex 'extractplanes=y+u+v[y][u][v]' \
        -map '[y]' "${raw[@]}" planar.y -map '[u]' "${raw[@]}" planar.u -map '[v]' "${raw[@]}" planar.v
    for plane in y u v; do
        [ -s planar.$plane ]
        cmp packed.$plane planar.$plane
    done
    same "$(ff -f rawvideo -pix_fmt uyyvyy411 -s 176x144 -i out.yuv -c copy -f framecrc - | grep -c ' 38016,')" \
        "$(isight-replay info a.pcap --json | jq '.video[0].frames')"
}

stills_agree() {
    need ffmpeg
    foreign --frames 12
    isight-replay extract a.pcap --video 'f-%04d.png'
    isight-replay extract a.pcap --video 'f-%d.ppm'
    same "$(echo f-*.png | wc -w) $(echo f-*.ppm | wc -w)" "12 12"
    ff -i 'f-%04d.png' -f image2pipe -c ppm from-png
    cat f-{0..11}.ppm | cmp - from-png
    exits 1 cmp -s f-0.ppm f-1.ppm
}

mono_is_delay_and_sum() {
    foreign
    isight-replay extract a.pcap --audio mono.wav --mono
    python3 - <<'PYTHON'
import array, wave
sent = array.array("h", open("sent-0.s16be", "rb").read())
sent.byteswap()
with wave.open("mono.wav") as sound:
    assert sound.getnchannels() == 1
    got = array.array("h", sound.readframes(sound.getnframes()))
assert list(got) == [int((front + rear) / 2) for front, rear in zip([0, 0, *sent[::2]], sent[1::2])]
PYTHON
}

# infers MODE@FPS...: each with no set-up, from the middle of a frame on.
infers() {
    local choice
    for choice; do
        foreign --modes "$choice" --no-setup --skip 50 --frames 3 --no-cycle-starts
        recovers a.pcap
        isight-replay info a.pcap --json | holds ".video | map(\"\(.mode)@\(.fps)\") == [\"$choice\"]"
    done
}

# resaved OPTION...: editcap's copy holds all that the original does.
resaved() {
    need editcap
    foreign
    editcap "$@" a.pcap b.cap
    recovers b.cap
}

# snapped LENGTH...
snapped() {
    need editcap
    short_run
    local length
    for length; do
        editcap -s "$length" a.pcap b.cap
        no_findings b.cap
    done
    isight-replay check b.cap
}

# filtered FILTER...: tshark keeps what each display filter picks, and leaves no mark of the rest.
filtered() {
    need tshark
    short_run
    local filter
    for filter; do
        tshark -Q -r a.pcap -Y "$filter" -w b.cap 2>/dev/null
        no_findings b.cap
    done
}

each_command() {
    local status=$1 file=$2 message=$3 command
    for command in info dump check 'extract --video v.y4m'; do
        # shellcheck disable=SC2086 # a command may have options
        exits "$status" isight-replay $command "$file" >output 2>messages
        grep -E "$message" messages || fail "$command said: $(cat messages)"
    done
}

ethernet_capture() {
    printf '\xa1\xb2\xc3\xd4\0\2\0\4\0\0\0\0\0\0\0\0\0\0\xff\xff\0\0\0\1' >e.pcap
}

cut_capture_gives_its_frames() {
    foreign --frames 8
    head -c "$(($(stat -c %s a.pcap) * 4 / 5))" a.pcap >cut.pcap
    each_command 1 cut.pcap 'cut.pcap: record [0-9]+: the file is cut short'
    exits 1 isight-replay extract cut.pcap --video got.yuv
    same "$(stat -c %s got.yuv)" $((6 * 24576))
    cmp -n $((6 * 24576)) got.yuv sent-0-0.yuv
}

# The first record's tag is at byte 44.
one_bad_record_is_skipped() {
    foreign --hostile-note
    printf x | dd of=a.pcap bs=1 seek=44 conv=notrunc status=none
    each_command 1 a.pcap 'record 1: not a FireWire record.*skipped'
    exits 1 isight-replay extract a.pcap --video got.yuv
    cmp got.yuv sent-0-0.yuv
}

full_disk() {
    foreign
    local name
    for name in full.y4m full.yuv full.wav full.xml f-2.png f-2.ppm; do
        ln -s /dev/full $name
    done
    echo before | tee kept.y4m kept.xml >kept.wav
    {
        exits 2 isight-replay extract a.pcap --video full.y4m --audio kept.wav
        exits 2 isight-replay extract a.pcap --video full.yuv
        exits 2 isight-replay extract a.pcap --video kept.y4m --audio full.wav
        exits 2 isight-replay extract a.pcap --video f-%d.png
        exits 2 isight-replay extract a.pcap --video f-%d.ppm
        exits 2 isight-replay check a.pcap --junit full.xml
        exits 2 isight-replay check a.pcap --junit kept.xml >/dev/full
        for name in info dump check; do
            exits 2 isight-replay $name a.pcap >/dev/full
        done
    } 2>messages
    same "$(grep -c 'cannot write: No space left on device' messages)" 10
    same "$(cat kept.y4m kept.wav kept.xml | xargs)" 'before before before'
}

input_is_spared() {
    foreign --modes 9@30,8@30
    local name
    for name in in.y4m in.wav in-0.png next-stream2.y4m; do
        cp a.pcap $name
    done
    exits 2 isight-replay extract in.y4m --video ./in.y4m
    exits 2 isight-replay extract in.wav --audio in.wav
    exits 2 isight-replay extract in-0.png --video in-%d.png
    exits 2 isight-replay extract next-stream2.y4m --video next.y4m
    exits 2 isight-replay check in.wav --junit in.wav
    for name in in.y4m in.wav in-0.png next-stream2.y4m; do
        cmp a.pcap $name
    done
}

percent_is_a_character() {
    foreign
    mkdir '%d%s'
    isight-replay extract a.pcap --video '%n%s%d.y4m' --audio '%s%n.wav'
    isight-replay extract a.pcap --video '%d%s/%s100%-%02d%n.ppm'
    ls '%n%s%d.y4m' '%s%n.wav' '%d%s/%s100%-03%n.ppm'
}

# The dropped packet is the ninth of the second frame, and has 128 bytes.
losses_are_filled() {
    foreign --drop-video 200 --drop-audio 5
    exits 1 isight-replay extract a.pcap --video got.yuv --audio got.wav 2>messages
    grep 'frame 1 is damaged.*191 packets of 192' messages
    grep 'samples are lost at record' messages
    same_sound got.wav sent-0.s16be
    same "$(stat -c %s got.yuv)" $((4 * 24576))
    cmp -n $((24576 + 8 * 128)) got.yuv sent-0-0.yuv
    cmp -i $((2 * 24576)) got.yuv sent-0-0.yuv
    exits 1 isight-replay check a.pcap >verdict
    exits 1 grep 'are whole' verdict
    cat verdict
}

# The first picture is the first camera's, and the first sound is the second's. The plain names must still
# hold one camera's picture and sound.
two_cameras() {
    foreign --modes 9@30+A@30
    isight-replay extract a.pcap --video got.yuv --audio got.wav
    local plain=0 stream
    cmp -s got.yuv sent-0-0.yuv || plain=1
    cmp got.yuv sent-$plain-0.yuv
    same_sound got.wav sent-$plain.s16be
    cmp got-stream?.yuv sent-$((1 - plain))-0.yuv
    same_sound got-stream?.wav sent-$((1 - plain)).s16be
    stream=$(isight-replay info a.pcap --json | jq '.video[] | select(.channel == 2).stream')
    isight-replay extract a.pcap --stream "$stream" --video one.yuv
    same "$(echo one*)" one.yuv
    cmp one.yuv sent-1-0.yuv
    no_findings a.pcap
}

hostile_text_stays_text() {
    need xmllint
    foreign --hostile-note --drop-video 200
    local name=$'<a b="&">\e[2J\xff\xef\xbf\xbe\n.pcap'
    mv a.pcap "$name"
    isight-replay dump "$name" >dump.txt
    isight-replay dump "$name" --json >dump.json
    exits 1 isight-replay check "$name" --json --junit report.xml >check.json
    exits 1 isight-replay check "$name" >check.txt
    xmllint --noout report.xml
    same "$(grep -c '^[0-9].*BUS RESET' dump.txt)" 1
    python3 - <<'PYTHON'
import json
for name in "dump.txt", "dump.json", "check.json", "check.txt", "report.xml":
    assert not set(open(name, encoding="utf-8").read()) & set("\0\x1b\x7f\u202e"), name
note = [json.loads(line) for line in open("dump.json", encoding="utf-8")][0]["text"]
assert note.startswith('"\\ <a>&amp; ]]> %s%n \0\x1b[2J\x7f \ufffd\ufffd \uffff \u202e caf\xe9\n'), note
assert json.load(open("check.json", encoding="utf-8"))["file"].startswith('<a b="&">')
PYTHON
}

# Every record is a stamped line or a note, and the rows hold the payloads.
dump_holds_every_byte() {
    foreign --modes A@3.75 --frames 1
    isight-replay dump a.pcap >dump.txt
    isight-replay dump a.pcap --json >dump.json
    same "$(grep -cE '^[0-9]{3}:[0-9]{4}:[0-9]{4}  ' dump.txt)" "$(isight-replay info a.pcap --json | jq .records)"
    python3 - <<'PYTHON'
import json, re
packets = re.findall(r"Isoch channel 0, tag 0, sy \d, size 33 \[actual 36\] s400\n((?: {15}.*\n)+)", open("dump.txt").read())
rows = ["".join(row[22:58] for row in packet.splitlines()) for packet in packets]
sent = open("sent-0-0.yuv", "rb").read()
assert b"".join(bytes.fromhex(row)[:33] for row in rows) == sent
records = [json.loads(line) for line in open("dump.json")]
assert [record["record"] for record in records] == list(range(1, len(records) + 1))
assert b"".join(bytes.fromhex(record["data"]) for record in records if record.get("channel") == 0) == sent
PYTHON
}

# One error, and one warning.
faulty_run() {
    played '+1ms mac read iris' '+1ms mac read iris' '+1ms mac read factory'
}

junit_says() {
    same "$(xmllint --xpath "$1" report.xml)" "$2"
}

junit_follows_the_policy() {
    need xmllint
    faulty_run
    exits 1 isight-replay check a.pcap --junit report.xml
    junit_says 'concat(count(//failure), //testsuite/@failures, //testcase[failure]/@name)' 11iris.read
    junit_says 'count(//testcase) = //testsuite/@tests and //testcase[@name="factory.access"]/system-out' true
    exits 1 isight-replay check a.pcap --strict --ignore iris.read --junit - >report.xml
    junit_says 'concat(//testcase[failure]/@name, " ", //testcase[skipped]/@name)' 'factory.access iris.read'
}

# A file is read ahead in blocks and a pipe is not. The flips lie in payloads of different blocks.
flipped_payloads_are_found_however_they_are_read() {
    need python3
    isight-sim record --mode 3 --fps 30 --duration 300ms -o a.pcap
    python3 - >flipped <<'END'
data = bytearray(open("a.pcap", "rb").read())
at, number, due = 24, 0, 1 << 20
while at < len(data):
    size = int.from_bytes(data[at + 8:at + 12], "little")
    at, number = at + 16 + size, number + 1
    if size > 2000 and at > due:
        data[at - 5] ^= 1
        due += 700000
        print(number)
open("a.pcap", "wb").write(data)
END
    same "$(wc -l <flipped)" 7
    gzip -1 <a.pcap >a.gz
    # shellcheck disable=SC2002 # it must be a pipe
    cat a.pcap | exits 1 isight-replay check - --json >piped
    exits 1 isight-replay check - --json <a.pcap | cmp - piped
    exits 1 isight-replay check - --json <a.gz | cmp - piped
    grep "\"record\": $(head -n 1 flipped),.*\"count\": 7, \"last_record\": $(tail -n 1 flipped)," piped
}
