# shellcheck shell=bash
# isight-sim vm: the command's side. The cases of kernel.sh cover the drivers.

# vm_run [OPTION...] -- COMMAND...: as an ordinary user, with a cache that outlives the case.
vm_run() {
    cl_user timeout -k 15 250 isight-sim vm "$@"
}

# Also chooses the cache, which the user of the tests must be able to write.
vm_need() {
    need qemu-system-x86_64 busybox apt-get
    [ "$(uname -m)" = x86_64 ] || skip "the guest runs this machine's programs, which must be x86-64"
    export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
    if [ "$(id -u)" = 0 ]; then
        XDG_CACHE_HOME=/var/cache/isight-tests
        install -d -o 65534 -g 65534 "$XDG_CACHE_HOME"
    fi
}

vm_carries_output_status_and_files() {
    vm_need
    head -c 1000000 /dev/urandom >bytes
    # shellcheck disable=SC2016
    WORD=$'it\'s\n$x' exits 42 vm_run -- sh -c 'printf "%s|" "$@" "$WORD" >&2; echo kept >file
        touch /var/tmp/isight-vm-test 2>refusal; cat bytes; exit 42' sh 'a  b' '' '*' >out 2>err
    cmp out bytes
    same "$(grep -v '^isight-sim: fetching' err)" $'a  b||*|it\'s\n$x|'
    same "$(cat file)" kept
    grep 'Read-only file system' refusal
}

vm_times_out_with_a_whole_capture() {
    vm_need
    exits 124 vm_run --timeout 3s -o run.pcap -- sh -c 'trap "echo told >file; exit" TERM; sleep 200 & wait'
    same "$(cat file)" told
    isight-replay check run.pcap
}

# Its size follows the environment's. With a part of a page at its end, QEMU 10 overwrites the guest's ACPI tables.
vm_initramfs_is_whole_pages() {
    vm_need
    cat >qemu <<'END'
#!/bin/sh
while [ $# -gt 0 ]; do
    [ "$1" != -initrd ] || { stat -L -c %s "$2" >size; exit 1; }
    shift
done
END
    chmod 755 qemu
    local length
    for length in 1 1000 3000; do
        rm -f size
        FILLER=$(printf "%${length}s") exits 2 vm_run --qemu ./qemu -- true
        same "$(($(<size) % 4096))" 0
    done
}

vm_loads_own_kernel_and_modules_by_file_and_name() {
    vm_need
    exits 2 vm_run --qemu /bin/false -- true # fetches the kernel
    local cache=$XDG_CACHE_HOME/isight/kernel
    local own=(--kernel "$cache/image" --module-dir "$cache/modules")
    exits 2 vm_run "${own[@]}" --module absent -- true 2>said
    grep absent said
    xz -0 <"$cache/modules/snd-dice.ko" >mine.ko.xz
    vm_run "${own[@]}" --module mine.ko.xz --module crc7 -- cut -d ' ' -f 1 /proc/modules >loaded
    # snd-dice needs snd-hwdep, which nothing else here does.
    same "$(grep -xE 'snd_dice|snd_hwdep|crc7|snd_isight' loaded | sort | xargs)" 'crc7 snd_dice snd_hwdep snd_isight'
}

vm_spares_files() {
    vm_need
    echo '0 reset' | tee mine.ko mine.scenario >old.log
    chmod 666 ./*
    exits 2 vm_run --qemu /bin/false --kernel-log old.log -- true
    exits 2 vm_run --module mine.ko -o mine.ko -- true 2>said
    exits 2 vm_run --kernel mine.ko --kernel-log mine.ko -- true 2>>said
    exits 2 vm_run --scenario mine.scenario --kernel-log mine.scenario -- true 2>>said
    same "$(grep -c 'this is also an input' said)" 3
    exits 2 vm_run -o old.log --kernel-log old.log -- true 2>said
    grep 'are one file' said
    same "$(cat mine.ko mine.scenario old.log | xargs)" '0 reset 0 reset 0 reset'
}

vm_logs_a_crash() {
    vm_need
    exits 125 vm_run --kernel-log kernel.log -- sh -c 'echo c >/proc/sysrq-trigger'
    grep -q 'Kernel panic' kernel.log
}

# With so little memory, the kernel gives up long before it has a console.
vm_logs_an_early_crash() {
    vm_need
    exits 2 vm_run --append mem=4M --kernel-log kernel.log -- true 2>said
    grep 'Kernel panic' kernel.log
    grep "the guest's kernel has failed" said
}

# The mask registers of the two 8259s. A port with nothing behind it reads as ones.
vm_has_no_open_legacy_interrupt() {
    vm_need
    # shellcheck disable=SC2016
    vm_run -- sh -c 'for port in 33 161; do dd if=/dev/port bs=1 skip=$port count=1 status=none; done' >masks
    same "$(od -An -tx1 masks)" ' ff ff'
}

# Debian's kernel has no way to warn on request, so the command logs what lockdep would, which ends in no panic.
vm_fails_on_a_warning() {
    vm_need
    exits 125 vm_run -- sh -c 'echo "<3>WARNING: possible recursive locking detected" >/dev/kmsg' 2>said
    grep 'recursive locking' said
    grep 'has reported a bug' said
}

# With every other process stopped, the guest is as silent as one whose kernel no longer schedules.
vm_fails_on_a_hang() {
    vm_need
    exits 125 vm_run -o run.pcap -- sh -c 'echo "<3>last words" >/dev/kmsg; kill -STOP -1; sleep 600' 2>said
    grep 'last words' said
    grep 'the guest hangs' said
    isight-replay check run.pcap
}
