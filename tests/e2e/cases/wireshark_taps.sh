# shellcheck shell=bash disable=SC2153 # ROOT comes from ../run
# Wireshark's export, statistics, preferences and profile. The helpers are in wireshark.sh.

# A damaged frame, a frame lost whole and lost sound. Both streams still run at the end.
ws_record_losses() {
    isight-sim record - --cycle-starts none -o "$1" <<'END'
host mac
0      mac stream video 9 30
+0     mac stream audio
+70ms  fault video drop
+50ms  fault audio drop times 2
+20ms  fault video drop times 500
+400ms end
END
}

ws_export_equals_extract() {
    ws_need
    ws_record_losses run.pcap
    mkdir expected
    exits 1 isight-replay extract run.pcap --video expected/%06d.png --audio expected/sound.wav
    ws -r run.pcap -q --export-objects isight,one
    ws -r run.pcap -q --export-objects isight,two -2
    diff -r one two
    compgen -G 'one/*-lost.png' >/dev/null
    compgen -G 'one/*-damaged.png' >/dev/null
    same "$(cat one/*.png one/*.wav | cksum)" "$(cat expected/*.png expected/*.wav | cksum)"
}

ws_without_reassembly_export_says_why() {
    ws_need
    ws_record -o run.pcap
    same "$(ws_fields 'iidc.frame.number iidc.frame.data' -r run.pcap -Y 'iidc.frame.number == 4' \
        -o iidc.reassemble:false --export-objects isight,out)" '4|'
    exits 1 compgen -G 'out/*[gv]'
    grep -q 'iidc.reassemble is off' out/*frame000004.png.not-kept.txt
    grep -q 'iidc.reassemble is off' out/*.wav.not-kept.txt
}

# ws_figure FILE ROW COLUMN: column 1 is the count; 2 to 4 are the mean, the least and the most.
ws_figure() {
    sed -n "s/^ *$2  *\([0-9]\)/\1/p" "$1" | awk -v column="$3" 'NR == 1 { print $column }'
}

ws_statistics_count_streams_and_requests() {
    ws_need jq
    ws_record_losses run.pcap
    ws -r run.pcap -q -z isight,tree >one
    ws -r run.pcap -q -z isight,tree -2 >two
    isight-replay info run.pcap --json >info.json
    local tree damaged
    for tree in one two; do
        grep -q 'video, channel 0, mode 9, 128x96 4:2:2, 30 fps' $tree
        damaged=$(($(ws_figure $tree 'Frames damaged' 1) + $(ws_figure $tree 'Frames lost' 1)))
        same "$(($(ws_figure $tree 'Frames whole' 1) + damaged)) $damaged $(ws_figure $tree Samples 1) \
$(ws_figure $tree 'Samples lost' 1) $(ws_figure $tree 'Requests by register' 1)" \
            "$(jq -r '[(.video[0] | .frames, .damaged_frames), (.audio[0] | .samples, .lost_samples),
                (.counts | .qread + .qwrite + .bread + .bwrite + .lock)] | join(" ")' info.json)"
        awk -v fps="$(ws_figure $tree 'Frame rate (fps)' 2)" -v jitter="$(ws_figure $tree 'Frame jitter (us)' 4)" \
            -v used="$(ws_figure $tree 'Used by channel 0' 4)" -v held="$(ws_figure $tree 'Allocated on the bus' 4)" \
            -v time="$(ws_figure $tree 'Response time (us)' 2)" \
            'BEGIN { exit !(fps > 29.9 && fps < 30.1 && jitter > 0 && jitter < 250 && used > 0 && held > used && time > 0) }'
    done
}

ws_nodes_are_addresses() {
    ws_need python3
    ws_capture talk.pcap <<'END'
010c0002 0202 0000 00000000  ffc11540 ffc2ffff f0000220
010c0002 0101 0000 00000000  ffc21560 ffc10000 00000000 00001333
010c0002 ff01 0000 00000000  000405a0 00000000
END
    ws_fields frame.number -r talk.pcap -Y 'fwtap.src == "ffc1" && fwtap.addr == "channel 5"' \
        -z conv,ieee1394 -z endpoints,ieee1394 -z flow,any,network >tables
    ws_has tables 3
    grep -Eq '^ffc2 +<-> ffc1 +1 16 bytes +1 12 bytes +2 28 bytes' tables
    grep -Eq '^ffc1 +<-> channel 5 ' tables
    grep -Eq '^ffc1 +3 ' tables
    grep -Eq '^\|Time +\| ffc2 ' tables
}

# Mode 1 at 30 fps and mode 3 at 7.5 fps have packets of the same size.
ws_given_mode_replaces_inference() {
    ws_need editcap
    isight-sim record --mode 1 --duration 110ms --no-audio --cycle-starts none -o run.pcap
    ws -r run.pcap -Y 'iidc.video && iidc.video.packet != 7' -F nsecpcap -w bare.pcap
    local fields='iidc.frame.mode iidc.frame.damaged'
    same "$(ws_fields "$fields" -r bare.pcap -Y iidc.frame | sort -u)" '1|1'
    same "$(ws_fields "$fields" -r bare.pcap -Y iidc.frame -o iidc.mode:3 | sort -u)" '3|1'
}

# The first quadlet of the video unit is also where a disk has its agent, so it proves no camera.
ws_given_node_is_the_camera() {
    ws_need python3
    ws_capture bare.pcap <<'END'
010c0002 0202 0000 00000000  ffc11500 ffc2ffff f0010000 80000000
010c0002 0202 0000 00000000  ffc01900 ffc2ffff f0010000 80000000
END
    same "$(ws_fields iidc.register -r bare.pcap -o iidc.camera_node:ffc1 | xargs)" INITIALIZE
}

ws_profile_loads_and_its_filters_match() {
    ws_need
    ws_record_faults run.pcap
    mkdir -p config/profiles
    cp -r "$ROOT/dissector/profile" config/profiles/iSight
    local buttons
    mapfile -t buttons < <(sed -n 's/^"TRUE","[^"]*","\([^"]*\)".*/-zio,stat,0,\1/p' config/profiles/iSight/dfilter_buttons)
    WIRESHARK_CONFIG_DIR=$PWD/config ws -C iSight -2 -r run.pcap --color -P -V "${buttons[@]}" >shown 2>errors
    exits 1 grep -iE 'colo|pref|filter' errors
    grep -Eq ' [0-9]{3}:[0-9]{4}:[0-9]{4} +ffc. .* ffc. +S400 +pending +iSight +iris.read ' shown
    same "$(grep -Ec '<> .*\| +[1-9][0-9]* \| +[0-9]+ \|' shown)" 6
    sed -n 's/.*Coloring Rule Name: \(.*\)]/\1/p' shown | sort -u >colours
    ws_has colours Error Warning Iris Video Audio 'End of a frame' 'Bus reset and PHY packets' 'Refused request'
}
