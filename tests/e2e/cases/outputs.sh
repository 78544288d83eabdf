# shellcheck shell=bash
# Outputs that meet each other, an input, a closed descriptor or a signal.

outputs_capture() {
    isight-sim record --mode 9 --duration 100ms -o a.pcap
}

# shellcheck disable=SC2094 # that is the point
outputs_are_not_one_file() {
    outputs_capture
    mkdir folder
    ln -s new.y4m link.wav
    echo before >old.y4m
    ln old.y4m old.wav
    {
        exits 2 isight-replay extract a.pcap --pixel-format grey --video a.wav --audio folder/../a.wav
        exits 2 isight-replay extract a.pcap --video new.y4m --audio link.wav
        exits 2 isight-replay extract a.pcap --video old.y4m --audio old.wav
        exits 2 isight-replay extract a.pcap --video - --audio b.wav >b.wav
        exits 2 isight-replay extract a.pcap --video - --audio /dev/fd/3 3>&1 | cat
        exits 2 isight-replay check a.pcap --json --junit a.xml >a.xml
    } 2>said
    same "$(grep -c 'are one file' said)" 6
    same "$(cat old.y4m b.wav a.xml)" before
    isight-replay extract a.pcap --video /dev/null --audio /dev/null
    isight-replay extract a.pcap --pixel-format grey --video folder/a.wav --audio a.wav
}

# shellcheck disable=SC2094 # that is the point
outputs_spare_the_input() {
    outputs_capture
    isight-replay dump a.pcap --no-iso >a.txt
    isight-replay diff --update a.golden a.pcap
    cksum a.* >before
    ulimit -f 4096
    {
        exits 2 isight-replay dump a.txt >>a.txt
        exits 2 isight-replay info - <a.pcap >>a.pcap
        exits 2 isight-replay check a.pcap >>a.pcap
        exits 2 isight-replay diff a.golden a.txt >>a.golden
        exits 2 isight-replay diff --update - a.pcap >>a.pcap
        exits 2 isight-replay diff --update --ignore ROM a.golden ./a.golden
    } 2>said
    same "$(grep -c 'this is also an input' said)" 6
    cksum a.* | cmp - before
}

outputs_get_no_messages() {
    outputs_capture
    head -c 100000 a.pcap >cut.pcap
    exits 1 isight-replay convert cut.pcap -o open.pcap
    exits 1 isight-replay convert cut.pcap -o closed.pcap <&- 2>&-
    cmp open.pcap closed.pcap
    exits 2 isight-replay convert a.pcap -o - >&-
}

outputs_append_to_a_descriptor() {
    outputs_capture
    echo before >log
    isight-replay check a.pcap --junit /dev/fd/3 3>>log
    isight-replay check a.pcap --junit /dev/stderr 2>>log
    same "$(head -n 1 log) $(grep -c '<testsuites>' log)" 'before 2'
}

# outputs_await PID TEXT: until the process's status, or the place where one of its threads waits, matches.
outputs_await() {
    for _ in {1..1000}; do
        ! grep -qsE "$2" "/proc/$1/status" "/proc/$1"/task/*/wchan || return 0
        [ -d "/proc/$1" ] || fail "the program ended before /proc showed '$2'"
        sleep 0.01
    done
    kill -KILL "$1"
    skip "/proc does not show '$2'"
}

outputs_signal_ends_the_wait_for_a_reader() {
    mkfifo pipe
    isight-sim record -o pipe &
    outputs_await $! 'wait_for_partner|fifo_open'
    kill $!
    # With a reader, a program that missed the signal goes on, and the test does not hang.
    exec 3<>pipe
    exits 143 wait $!
}

# Starts a recording into a pipe that descriptor 3 holds open, and signals it once the pipe is full. Any sooner,
# the whole capture may fit into the pipe, and the program ends. Returns when the handler has run.
outputs_signal_a_stuck_write() {
    mkfifo pipe
    isight-sim record --duration 1h -o pipe &
    exec 3<pipe
    outputs_await $! 'pipe_write|pipe_wait'
    kill $!
    outputs_await $! 'ShdPnd:.0+$'
    outputs_await $! 'State:.S'
}

# As timeout(1) sends them.
outputs_survive_a_doubled_signal() {
    outputs_signal_a_stuck_write
    kill $!
    cat <&3 >a.pcap
    wait $!
    isight-replay check a.pcap --strict
}

outputs_later_signal_ends_a_stuck_write() {
    outputs_signal_a_stuck_write
    sleep 1.2
    kill $!
    exec 3<&-
    exits 143 wait $!
}
