#!/bin/busybox sh
# shellcheck shell=dash disable=SC3045,SC3060
# The guest's first process. It talks with guest.c in lines on the port "control":
#   to the host:   alive | say TEXT | ready | exit STATUS STDOUT-BYTES STDERR-BYTES LOG-BYTES
#   from the host: go | signal NUMBER
export PATH=/bin
busybox mkdir -p /proc /sys /dev /host
busybox mount -t proc proc /proc
busybox --install -s /bin
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev

# This sets the command as "$@", and the variables below.
folder='' cameras='' modules='' wants_log=''
# shellcheck source=/dev/null
. /settings

give_up() {
    echo "isight-sim: $*"
    reboot -f
}

# Only modprobe looks for a module's parameters on the kernel's command line.
load() {
    local name=$1 word words
    read -r words </proc/cmdline
    shift
    for word in $words; do
        case ${word%%.*} in "$name" | "${name//_/-}") set -- "$@" "${word#*.}" ;; esac
    done
    insmod "/modules/$name.ko" "$@" || {
        dmesg | tail -n 10
        give_up "the kernel refuses the module $name"
    }
}

# within TWENTIETHS TEST...: waits for the test to pass.
within() {
    local left=$1
    shift
    until "$@"; do
        [ $((left -= 1)) -gt 0 ] || return 1
        usleep 50000
    done
}

find_ports() {
    local port name found=0
    for port in /sys/class/virtio-ports/*; do
        { read -r name <"$port/name"; } 2>/dev/null || continue
        ln -sf "/dev/${port##*/}" "/$name"
        found=$((found + 1))
    done
    [ $found = 4 ]
}

# Every camera's audio unit is there, and has its sound card if snd-isight is to drive it.
find_cameras() {
    local unit alias found=0
    for unit in /sys/bus/firewire/devices/fw*.*; do
        { read -r alias <"$unit/modalias"; } 2>/dev/null || continue
        case $alias in *sp00000A27ver00000010) ;; *) continue ;; esac
        set -- "$unit"/sound/card*/controlC*
        if [ -e "$1" ] || [ ! -d /sys/bus/firewire/drivers/snd_isight ] ||
            { [ -e "$unit/driver" ] && [ ! -e "/sys/bus/firewire/drivers/snd_isight/${unit##*/}" ]; }; then
            found=$((found + 1))
        fi
    done
    [ -e /dev/fw0 ] && [ $found -ge "$cameras" ]
}

share() {
    mount -t 9p -o "trans=virtio,version=9p2000.L,msize=512000,$3" "$1" "$2" ||
        give_up "cannot mount the host's files; the kernel needs CONFIG_9P_FS and CONFIG_NET_9P_VIRTIO"
}

# carry NAME: copies its input to a port and counts the bytes, so that the host knows when it has them all.
carry() {
    tee "/$1" | wc -c >"/$1.bytes"
}

# Passes the host's signals on, and shows that the kernel still runs processes.
attend() {
    local number
    while echo alive >&3; do
        read -r -t 2 _ number <&3 || continue
        kill "-$number" "$1" 2>/dev/null
    done
}

for module in $modules; do
    load "$module"
done
within 200 find_ports || give_up "no ports to the host; the kernel needs CONFIG_VIRTIO_PCI and CONFIG_VIRTIO_CONSOLE"
exec 3<>/control

share root /host ro,cache=loose
mkdir -p /dev/shm /dev/pts
mount -t tmpfs tmpfs /dev/shm
mount -t devpts devpts /dev/pts
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr
mount -t debugfs debugfs /sys/kernel/debug 2>/dev/null
mount -t tracefs tracefs /sys/kernel/tracing 2>/dev/null
[ "$folder" != / ] || share work /host cache=mmap
for tree in proc sys dev; do
    mount -o rbind /$tree /host/$tree
done
if [ "$folder" != / ]; then
    # 9p cannot pass a folder that the user may enter but not list, so an empty one takes its place.
    above=/host$folder
    until [ -d "$above" ]; do
        above=${above%/*}
    done
    mkdir -p "/host$folder" 2>/dev/null || { mount -t tmpfs tmpfs "$above" && mkdir -p "/host$folder"; }
    share work "/host$folder" cache=mmap
fi
ip link set lo up

mkfifo /stdout.pipe /stderr.pipe
carry stdout </stdout.pipe &
carriers=$!
carry stderr </stderr.pipe &
carriers="$carriers $!"

within 300 find_cameras || echo "say the guest has not found the camera or its sound card; going on without" >&3
echo ready >&3
read -r _ <&3

# A job in the background would ignore SIGINT, so the command stays in front.
mkfifo /pid
{ read -r pid </pid && attend "$pid"; } &
{
    # shellcheck disable=SC2016
    setsid sh -c 'echo $$ >/pid; exec chroot /host "$@" >/stdout.pipe 2>/stderr.pipe' sh "$@" </dev/null 3>&-
    status=$?
} 2>/dev/null

# What the command left running would keep the pipes open.
for process in /proc/[0-9]*; do
    [ ! -e "$process/root/usr" ] || kill -KILL "${process##*/}" 2>/dev/null
done
# shellcheck disable=SC2086
wait $carriers
sync
{ [ -z "$wants_log" ] || dmesg -s 16777216; } | carry log
echo "exit $status $(cat /stdout.bytes) $(cat /stderr.bytes) $(cat /log.bytes)" >&3
wait
