# shellcheck shell=bash
# Assertions and skips for every end-to-end case.

# shellcheck source=scripts/lib/user.sh
source "$ROOT/scripts/lib/user.sh"

fail() {
    echo "$*" >&2
    exit 98
}

# skip REASON: CI has every optional program and all data, so there a skip is a failure.
skip() {
    [ -z "${CI:-}" ] || fail "cannot skip in CI: $*"
    echo "SKIPPED: $*" >&2
    exit 77
}

need() {
    local program
    for program; do
        command -v "$program" >/dev/null || skip "$program is not installed"
    done
}

# same ACTUAL EXPECTED
same() {
    [ "$1" = "$2" ] || fail "got '$1', expected '$2'"
}

# exits STATUS COMMAND...
exits() {
    local expected=$1 status=0
    shift
    "$@" || status=$?
    [ "$status" = "$expected" ] || fail "'$*' exited with $status, expected $expected"
}

# The system's own starts in a fraction of the time that a version manager's shim takes.
if [ -x /usr/bin/python3 ]; then
    python3() { /usr/bin/python3 "$@"; }
fi
