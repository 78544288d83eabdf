# shellcheck shell=bash
# Installing and building, for the scripts in the folder above. They run from the top of the tree.

heading() {
    printf '\n== %s\n' "$*" >&2
}

# packages_of GROUP...
packages_of() {
    local group packages
    while read -r group packages; do
        [[ -z $group || " $* " != *" $group "* ]] || tr -s ' ' '\n' <<<"$packages"
    done <scripts/lib/packages.txt | sort -u
}

is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -x installed >/dev/null
}

# install_packages GROUP...: where it cannot install, it names the packages and lets the build find out.
install_packages() {
    local package missing=()
    for package in $(packages_of "$@"); do
        is_installed "$package" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
    if ! command -v apt-get >/dev/null; then
        echo "This system has no apt-get. It needs its own equivalents of these Debian packages: ${missing[*]}" >&2
        return 0
    elif [ "$(id -u)" != 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
            return 0
        fi
        apt=(sudo "${apt[@]}")
    fi

    heading "Installing ${missing[*]}"
    # One dead source fails the update, though the packages may well be in another.
    "${apt[@]}" update >&2 || true
    if ! "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null; then
        echo "Could not install the packages. As root, run: apt-get install ${missing[*]}" >&2
        exit 2
    fi
}

processors() {
    nproc 2>/dev/null || getconf _NPROCESSORS_ONLN
}

# build_folder PRESET
build_folder() {
    if [ "$1" = default ]; then echo build; else echo "build-$1"; fi
}

# configure PRESET: a newer compiler's new warnings stop CI, and nobody else.
configure() {
    cmake --preset "$1" --log-level=NOTICE -DCMAKE_RULE_MESSAGES=OFF ${CI:+-DISIGHT_WERROR=ON} >/dev/null
}

# build PRESET [TARGET...]
build() {
    heading "Building in $(build_folder "$1")/"
    configure "$1" || return
    cmake --build "$(build_folder "$1")" --parallel "$(processors)" ${2:+--target "${@:2}"} >&2
}
