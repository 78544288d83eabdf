# shellcheck shell=bash
# --from: a recorded stream played again.

# A capture with a lost run of video packets, a lost frame start and two lost chunks.
playback_source() {
    cat >lossy.scenario <<'END'
host mac
0      reset
+2s    mac stream video 9 30
+0     mac stream audio
+0     fault video drop after 400 times 3
+0     fault frame drop after 4
+0     fault audio drop after 10 times 2
+300ms mac stop
END
    isight-sim record lossy.scenario -o lossy.pcap
}

playback_repeats_picture_sound_and_losses() {
    need jq
    playback_source
    grep -v fault lossy.scenario >clean.scenario
    isight-sim record clean.scenario --from lossy.pcap -o again.pcap
    local name
    for name in lossy again; do
        exits 1 isight-replay extract $name.pcap --video $name.yuv --audio $name.wav
    done
    cmp lossy.wav again.wav
    cmp lossy.yuv again.yuv
    same "$(isight-replay info --json again.pcap | jq -c '[.video[0].damaged_frames, .audio[0].lost_samples]')" '[2,400]'
}

playback_loops_in_another_mode() {
    need jq
    isight-sim record --mode 8 --duration 100ms --no-audio -o short.pcap
    isight-sim record --mode B --duration 200ms --from short.pcap -o long.pcap
    isight-replay extract long.pcap --video 'frame-%d.ppm'
    cmp frame-0.ppm frame-3.ppm
    exits 1 cmp -s frame-0.ppm frame-1.ppm
}
