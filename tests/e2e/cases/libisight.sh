# shellcheck shell=bash
# libisight from an installation that was moved after it was made.

lib_setting() {
    sed -n "s/^$1:[A-Z]*=//p" "$BUILD/CMakeCache.txt"
}

lib_install() {
    # The script alone, without the top one, leaves no manifest in the build folder.
    cmake -DCMAKE_INSTALL_PREFIX="$PWD/first" -DCOMPONENT=libisight \
        -P "$BUILD/harness/libisight/cmake_install.cmake" >/dev/null
    mv first prefix
    lib_folder=$PWD/prefix/$(lib_setting CMAKE_INSTALL_LIBDIR)
    lib_cc=$(lib_setting CMAKE_C_COMPILER)
    lib_flags=(-Wall -Wextra -Wpedantic -Werror)
    [ "$(lib_setting ISIGHT_SANITIZE)" = OFF ] || lib_flags+=("-fsanitize=address,undefined")
    export PKG_CONFIG_PATH=$lib_folder/pkgconfig
    exits 1 grep -rlIF -e "$PWD/first" -e "$BUILD" -e "$ROOT/harness" prefix
}

# lib_compile COMPILER ARGUMENT...: makes ./program
lib_compile() {
    local package
    read -ra package <<<"$(pkg-config --cflags --libs isight cunit)"
    "$@" "${lib_flags[@]}" -o program "${package[@]}" -Wl,-rpath,"$lib_folder"
}

lib_exports_equal_the_header() {
    lib_install
    local declared
    declared=$("$lib_cc" -E -P prefix/include/isight.h | grep -oE '\bisight_[a-z0-9_]+' | sort)
    same "$(nm -D --defined-only "$lib_folder/libisight.so" | awk '$2 != "A" {print $3}' |
        sed -E 's/^(.*)@@ISIGHT_[0-9.]+$/\1/;t;s/$/ has no version/' | sort)" "$declared"
    same "$(objdump -p "$lib_folder/libisight.so" | awk '$1 == "SONAME" {print $2}')" libisight.so.0
    same "$(grep '#include' prefix/include/isight.h | xargs)" "#include <stddef.h> #include <stdint.h>"
}

lib_example_builds_with_cmake() {
    lib_install
    cp -r "$ROOT/examples/unit-test" project
    cmake -S project -B project/build -DCMAKE_PREFIX_PATH="$PWD/prefix" -DCMAKE_C_COMPILER="$lib_cc" \
        -DCMAKE_C_FLAGS="${lib_flags[*]}"
    cmake --build project/build
    ctest --test-dir project/build --no-tests=error --verbose
}

lib_example_builds_with_pkg_config_and_agrees_with_check() {
    lib_install
    lib_compile "$lib_cc" "$ROOT"/examples/unit-test/*.c
    ./program >said
    isight-replay check --strict reset.pcap
    exits 1 isight-replay check --json bug.pcap >found.json
    need jq
    same "$(grep '^record ' said)" \
        "$(jq -r '.findings[] | "record \(.record): \(.severity) \(.rule) (\(.party)): \(.message)"' found.json)"
}

lib_manual_builds_as_c_and_cpp() {
    lib_install
    local language
    for language in c text; do
        awk -v fence="\`\`\`$language" '/^```/ {inside = $0 == fence; next} inside' "$ROOT/docs/libisight.md" \
            >"manual.$language"
    done
    lib_compile "$lib_cc" -std=c99 manual.c
    exits 1 ./program >said
    diff manual.text said
    need g++
    lib_compile g++ -std=c++11 -x c++ manual.c
    exits 1 ./program >said
    diff manual.text said
}
