# shellcheck shell=bash
# A short seeded pass of each fuzzing job, with the inputs that once failed.

# fuzz_briefly MUTATIONS JOB...
fuzz_briefly() {
    need python3
    # shellcheck source=scripts/lib/fuzz.sh
    source "$ROOT/scripts/lib/fuzz.sh"
    local job
    for job in "${@:2}"; do
        mkdir "$job"
        fuzz_seeds "$job" "$job"
        "$BUILD/tests/fuzz/$(fuzz_target "$job")" "$1" "$job"/*
    done
}

fuzz_tshark_once() {
    ws_need editcap mergecap
    "$ROOT/tests/fuzz/tshark_fuzz" "$BUILD" 0 .
}
