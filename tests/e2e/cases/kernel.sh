# shellcheck shell=bash
# Debian's stock kernel under `isight-sim vm`. docs/kernel-drivers.md says what these cases show.

# kn_prepare: checks the programs, and names a cache that outlives the case and that cl_user can write.
kn_prepare() {
    vm_need
    need arecord amixer ffmpeg jq
}

# kn_vm [OPTION...] -- COMMAND...
kn_vm() {
    cl_user isight-sim vm -o run.pcap --timeout 280s "$@"
}

# kn_guest [OPTION...] <SCRIPT: the script has `record NAME SAMPLES [BUFFER]`, which makes NAME.pcm and NAME.txt.
# ALSA gives up when nothing comes for a buffer's time, so a long buffer lets a recording outlast a busy machine.
kn_guest() {
    cl_media 8 8 422 30
    cat - /dev/fd/3 3<&0 >guest.sh <<'END'
set -e
record() {
    arecord -q -D hw:iSight -f S16_BE -c 2 -r 48000 -t raw --period-size 4800 --buffer-size "${3:-960000}" \
        -s "$2" "$1.pcm" 2>"$1.txt"
}
END
    kn_vm --audio-in in.wav "$@" -- sh guest.sh || fail "the run failed: $(tail -n 5 ./*.txt)"
}

# kn_sound NAME PATTERN: what the recording holds, in the words of kernel_sound.py.
kn_sound() {
    local sound
    sound=$(python3 "$ROOT/tests/e2e/cases/kernel_sound.py" sent.pcm "$1.pcm")
    echo "$1: $sound"
    [[ $sound =~ ^$2$ ]] || fail "$1 should be '$2'"
}

# kn_says NAME PATTERN
kn_says() {
    grep -qE -- "$2" "$1.txt" || fail "$1.txt lacks /$2/: $(cat "$1.txt")"
}

# kn_packets TRACE: the requests on the wire, then the responses. The kernel may log a response before its request.
kn_packets() {
    isight-replay dump --json "$1" | grep -F '"tlabel"' | jq -sr 'map(select(.flags | index("local") | not))
        | sort_by(.type | endswith("_resp"))[] | [.type, .src, .dst, .tlabel, .speed, .offset, .value] | @tsv'
}

kn_snd_isight() {
    kn_prepare
    kn_guest --check --append firewire_ohci.debug=3 --kernel-log kernel.log <<'END'
basename "$(readlink /sys/bus/firewire/devices/fw1.1/driver)" >driver.txt
cat /proc/asound/cards >cards.txt
record plain 144000
amixer -c iSight cget name='Mic Capture Volume' >range.txt
amixer -c iSight sset Mic capture -- -6dB >gain.txt
record quiet 9600
amixer -c iSight sset Mic nocap >mute.txt
record muted 9600
END
    kn_says driver '^snd_isight$'
    kn_says cards 'Apple iSight \(GUID 000a27000401b352\) at fw1.1, S400'
    kn_sound plain '144000 exact'
    kn_says range 'min=1,max=43'
    kn_says range 'values=31$'
    kn_says range 'min=-30.00dB,max=12.00dB'
    kn_says gain 'Capture 25 .*\[-6.00dB\] \[on\]'
    kn_sound quiet '9600 at -6 dB'
    kn_says mute '\[off\]'
    kn_sound muted '9600 silent'
    cl_findings ''

    kn_packets run.pcap >captured.tsv
    kn_packets kernel.log >logged.tsv
    diff captured.tsv logged.tsv
    same "$(grep -c '^qread	.*	0xfffff0000[4-7]' logged.tsv)" 87
    same "$(awk '$1 == "qwrite" && $6 == "0xfffff0020504" { print $7 }' logged.tsv | tail -n 1)" 0x01000000
}

# kn_findings NAME: what `check` says from the scenario's note to the next.
kn_findings() {
    jq -r --arg name "$1" --slurpfile notes notes.json '
        [.findings[] | .record as $at | select(($notes | map(select(.record < $at)) | last.text) == $name)
        | "\(.party):\(.rule)"] | unique | join(" ")' findings.json
}

# Each scenario waits for a recording to start, so they can follow each other in one boot. The first must lose no
# chunk, since snd-isight may not fill the first gap after it is loaded.
kn_snd_isight_takes_faults() {
    local name names=(iris-closes iris-shut bus-reset lost-chunk oversized-chunk unplug)
    kn_prepare
    for name in "${names[@]}"; do
        cat "$ROOT/tests/kernel/$name.scenario"
    done >world.scenario
    kn_guest --scenario world.scenario <<'END'
if record iris-closes 144000 144000; then exit 1; fi
if record iris-shut 4800; then exit 1; fi
record bus-reset 120000
record lost-chunk 72000
record oversized-chunk 72000
if record unplug 144000; then exit 1; fi
while [ -e /dev/fw1 ]; do sleep 0.1; done
cat /proc/asound/cards >cards.txt
END
    # Linux answers with a reset of its own, which falls on a chunk now and then.
    kn_sound bus-reset '(120000 exact|[0-9]+ exact, [24]00 silent, [0-9]+ exact)'
    kn_sound lost-chunk '[0-9]+ exact, 200 silent, [0-9]+ exact'
    kn_sound oversized-chunk '[0-9]+ exact, 2400 silent, [0-9]+ exact'
    kn_sound iris-closes '[0-9]+ exact'
    kn_says iris-closes 'read error: Input/output error'
    kn_says iris-shut 'Unable to install hw params'
    kn_sound unplug '[0-9]+ exact'
    # The driver signals an overrun and then disconnects the card; the reader may wake after either.
    kn_says unplug 'xrun.*No such device|File descriptor in bad state'
    kn_says cards 'no soundcards'

    # The driver enables the stream once a recording, whatever happens to it.
    isight-replay diff --update - run.pcap >story.txt
    same "$(sed -n 's/.*write AudioEnable 0x80000000 -> \([a-z_]*\).*/\1/p' story.txt | paste -sd' ')" \
        'complete type_error complete complete complete complete'
    isight-replay dump --json run.pcap | grep -F '"type": "note"' >notes.json
    exits 1 isight-replay check run.pcap --json >findings.json
    diff - <(for name in "${names[@]}"; do echo "$name [$(kn_findings "$name")]"; done) <<'END'
iris-closes []
iris-shut []
bus-reset []
lost-chunk [camera:audio.gap]
oversized-chunk [camera:audio.too-large]
unplug []
END
}

kn_libdc1394_as_under_run() {
    local command=(ffmpeg -v error -f libdc1394 -video_size 640x480 -pixel_format uyvy422 -framerate 30 -i 0
        -frames:v 12 -c:v copy -f rawvideo got.yuv)
    kn_prepare
    cl_media 640 480 422 12
    cl_run --video-in in.y4m -- "${command[@]}"
    mv run.pcap emulated.pcap
    rm got.yuv
    kn_vm --video-in in.y4m --check -- "${command[@]}"
    cmp got.yuv sent.yuv
    cl_findings ''
    # Only the guest has snd-isight, which reads these as it binds.
    local probe=(--ignore=AudioGain{Raw,Decibel}{Start,End})
    isight-replay diff --retries "${probe[@]}" emulated.pcap run.pcap
    isight-replay diff --speeds "${probe[@]}" --ignore irm emulated.pcap run.pcap
}

kn_records_with_qemu10() {
    local qemu
    kn_prepare
    qemu=$(cl_user "$ROOT/tests/kernel/fetch-qemu10") || skip "QEMU 10 is not to be had"
    kn_guest --check --qemu "$qemu" <<<'record plain 144000'
    kn_sound plain '144000 exact'
}

# kn_records_through_a_stall PATTERN [OPTION...]: QEMU is stopped for six times what snd-isight's buffers hold.
kn_records_through_a_stall() {
    kn_prepare
    printf '%s\n' '#!/bin/sh' 'echo $$ >qemu.pid' 'exec qemu-system-x86_64 "$@"' >qemu
    chmod 755 qemu
    kn_guest --qemu ./qemu "${@:2}" <<'END' &
record stalled 144000 &
until [ -s stalled.pcm ]; do sleep 0.1; done
: >recording
wait $!
END
    until [ -e recording ]; do
        kill -0 $! || fail "the guest ended before it recorded"
        sleep 0.02
    done
    kill -STOP "$(<qemu.pid)"
    sleep 0.5
    kill -CONT "$(<qemu.pid)"
    wait $!
    kn_sound stalled "$1"
}
