#!/bin/sh
# Unpacks what a guest needs of Debian's kernel into the folder $1, which appears whole or not at all.
set -eu
target=$1
work=$target.part

mkdir -p "${target%/*}"
exec 9>"$target.lock"
flock 9
[ ! -d "$target" ] || exit 0
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM HUP
rm -rf "$work"
mkdir -p "$work/all" "$work/kernel/modules"
cd "$work"

package=$(LC_ALL=C apt-cache depends linux-image-amd64 2>/dev/null |
    sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p' | head -n 1)
if [ -z "$package" ]; then
    echo "isight-sim: apt does not know the package linux-image-amd64; run 'apt-get update'" >&2
    exit 1
fi
echo "isight-sim: fetching $package into $target, once" >&2
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package" >&2

# tar fails if a pattern matches nothing, and which of these are modules varies, so its messages are judged.
{ dpkg-deb --fsys-tarfile ./*.deb && : >whole; } | LC_ALL=C tar -x -C all --wildcards './boot/vmlinuz-*' \
    '*/kernel/lib/*' '*/firewire/*' '*/sound/core/*' '*/soundcore.ko*' '*/drivers/virtio/*' \
    '*/virtio_console.ko*' '*/9p/*' '*/netfs/*' '*/fscache/*' '*/v4l2-core/*' '*/videobuf2/*' \
    '*/media/mc/*' 2>tar.log || :
if grep -v -e 'Not found in archive' -e 'Exiting with failure' tar.log >&2 || [ ! -e whole ]; then
    exit 1
fi
find all -name '*.ko*' -exec mv -t kernel/modules {} +
find kernel/modules -name '*.xz' -exec xz -d {} +
mv all/boot/vmlinuz-* vmlinuz

# An emulated processor takes seconds to unpack the kernel, so do it here. The offsets are those of Linux's
# x86 boot protocol; QEMU starts the result through its PVH entry point.
number() { od -An -tu"$2" -j"$1" -N"$2" vmlinuz; }
start=$((($(number 497 1) + 1) * 512 + $(number 584 4)))
tail -c +$((start + 1)) vmlinuz | head -c $(($(number 588 4) - 4)) >payload
xz -dc <payload >kernel/image 2>/dev/null || zstd -dc <payload >kernel/image 2>/dev/null || mv vmlinuz kernel/image
echo "$package" >kernel/package
mv kernel "$target"
