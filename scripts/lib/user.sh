# shellcheck shell=bash
# Leaving root, for what must work without it.

# Before a command, for root: runs it with no privilege at all.
AS_NOBODY=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# as_ordinary_user COMMAND...: it keeps root's access to files, since the checkout and the capture may lie in a folder
# that only root can enter.
as_ordinary_user() {
    local nobody=("${AS_NOBODY[@]}" --inh-caps=+dac_override --ambient-caps=+dac_override)
    local mapped=(unshare --user --map-user=65534 --map-group=65534)
    if [ "$(id -u)" != 0 ] && [ "$(id -g)" != 0 ]; then
        "$@"
    elif "${nobody[@]}" true 2>/dev/null; then
        "${nobody[@]}" "$@"
    elif "${mapped[@]}" true 2>/dev/null; then
        "${mapped[@]}" "$@"
    else
        echo "$1: neither setpriv nor unshare can leave root here; run this as an ordinary user" >&2
        return 2
    fi
}
