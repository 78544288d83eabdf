# shellcheck shell=bash
# Runs Wireshark's programs with the plugins of a build tree, and with none of the user's own settings.

# shellcheck source=scripts/lib/user.sh
source "$(dirname "${BASH_SOURCE[0]}")/user.sh"

# sanitizer_runtime BUILD_DIR: prints the AddressSanitizer library of a sanitizer build, and nothing for others.
sanitizer_runtime() {
    local cache=$1/CMakeCache.txt compiler
    grep -qix 'ISIGHT_SANITIZE:BOOL=\(on\|true\|yes\|1\)' "$cache" 2>/dev/null || return 0
    compiler=$(sed -n 's/^CMAKE_C_COMPILER:[A-Z]*=//p' "$cache")
    if [[ $("$compiler" --version) == *clang* ]]; then
        "$compiler" "-print-file-name=libclang_rt.asan-$(uname -m).so"
    else
        "$compiler" -print-file-name=libasan.so
    fi
}

# with_plugins BUILD_DIR PROGRAM ARGS...
# Set WIRESHARK_CONFIG_DIR to give the program preferences or a profile.
with_plugins() {
    local build runtime
    build=$(CDPATH='' cd -- "$1" && pwd) || return 2
    shift
    local settings=(HOME=/nonexistent XDG_CONFIG_HOME=/nonexistent "WIRESHARK_PLUGIN_DIR=$build/plugins")
    # Wireshark would start each of its capture helpers, which takes longer than most files do.
    settings+=("WIRESHARK_EXTCAP_DIR=${WIRESHARK_EXTCAP_DIR:-/nonexistent}")
    runtime=$(sanitizer_runtime "$build")
    # The runtime must be the first library loaded, and Wireshark's own leaks are not the plugins' concern.
    # libwireshark gives editcap and its like the start-up order of tshark. In their own, p11-kit starts the
    # runtime from inside newlocale(), which spoils a lock, and they hang as they exit.
    if [ -n "$runtime" ]; then
        settings+=("LD_PRELOAD=$runtime libwireshark.so" "ASAN_OPTIONS=${ASAN_OPTIONS:+$ASAN_OPTIONS:}detect_leaks=0")
    fi
    # Wireshark ignores WIRESHARK_PLUGIN_DIR when its user or group is root.
    as_ordinary_user env "${settings[@]}" "$@"
}

# tshark_with_plugins BUILD_DIR ARGS...
tshark_with_plugins() {
    with_plugins "$1" tshark "${@:2}"
}
