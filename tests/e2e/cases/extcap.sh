# shellcheck shell=bash disable=SC2153 # BUILD comes from ../run
# The capture interface, setup-wireshark and doctor, for an ordinary user with an empty home.

# Makes the home, and a copy of the build tree that this user can reach wherever the checkout lies.
extcap_prepare() {
    ws_need
    mkdir -p home tree/bin
    chmod 755 ..
    chmod 777 . home
    cp "$BUILD"/bin/isight-{sim,replay} tree/bin
    cp -rL "$BUILD"/{plugins,wireshark-profile,CMakeCache.txt} tree
    extcap_series=$(basename tree/plugins/*)
    extcap_bin=$PWD/tree/bin
    extcap_runtime=$(sanitizer_runtime "$BUILD")
    mkdir tools
    # A sanitized plugin needs its runtime in tshark, whoever starts that.
    if [ -n "$extcap_runtime" ]; then
        printf '#!/bin/sh\nLD_PRELOAD="%s libwireshark.so" ASAN_OPTIONS=detect_leaks=0 exec %s "$@"\n' \
            "$extcap_runtime" "$(command -v tshark)" >tools/tshark
        chmod 755 tools/tshark
    fi
}

extcap_user() {
    as_ordinary_user env -i "HOME=$PWD/home" "PATH=$extcap_bin:$PWD/tools:/usr/bin:/bin" \
        "ASAN_OPTIONS=$ASAN_OPTIONS" "UBSAN_OPTIONS=$UBSAN_OPTIONS" "$@"
}

# extcap_says STATUS PATTERN COMMAND...
extcap_says() {
    local status=0
    "${@:3}" >said 2>&1 || status=$?
    if [ "$status" != "$1" ] || ! grep -qE -- "$2" said; then
        fail "wanted status $1 and /$2/, got $status and: $(cat said)"
    fi
}

extcap_installs_and_captures_live() {
    extcap_prepare
    extcap_user isight-replay setup-wireshark
    extcap_says 0 'isight \(iSight simulator\)' extcap_user tshark -D
    extcap_user tshark -C iSight -i isight -o extcap.isight.mode:3 -o extcap.isight.fps:15 \
        -o extcap.isight.duration:300ms -Y iidc.frame -T fields -e iidc.frame.width >widths
    same "$(sort -u widths)" "$(isight-sim modes | awk -F '[ x]+' '$1 == 3 { print $2 }')"
    extcap_user isight-replay setup-wireshark --remove
    same "$(find home -type f)" ""
}

extcap_moved_prefix_works() {
    extcap_prepare
    cmake --install "$BUILD" --component Unspecified --prefix "$PWD/first" >/dev/null
    mv first "it's moved"
    extcap_bin="$PWD/it's moved/bin"
    extcap_says 0 'display=iSight simulator' "$(find "it's moved" -path '*/extcap/isight')" --extcap-interfaces
    "$extcap_bin/isight-sim" run -- test -e /dev/fw0
    extcap_user isight-replay setup-wireshark
    extcap_says 0 '^ok .*capture interface' extcap_user isight-replay doctor
    printf 'host mac\n0 reset\n+1ms mac read video+0x604\n+10ms end\n' >short.scenario
    extcap_says 0 '^0x0604$' extcap_user tshark -i isight -o "extcap.isight.scenario:$PWD/short.scenario" \
        -T fields -e iidc.register_offset -Y iidc.register
}

extcap_toolbar_moves_iris_and_bus() {
    need python3
    python3 "$ROOT/tests/e2e/cases/extcap_toolbar.py" run.pcap 2>errors
    same "$(cat errors)" ""
    isight-replay check run.pcap
    isight-replay dump run.pcap >records
    same "$(grep -o 'toolbar: [a-z]*' records | paste -sd,)" "toolbar: close,toolbar: open,toolbar: reset"
    same "$(sed -n '/toolbar: reset/,$p' records | grep -c 'BUS RESET')" 1
}

extcap_closed_pipe_ends_it_quietly() {
    mkfifo data
    head -c 100 data >/dev/null &
    same "$(timeout 30 isight-sim extcap --capture --extcap-interface isight --fifo data 2>&1 || echo "$?")" ""
}

extcap_bad_settings_release_the_reader() {
    local setting
    mkfifo data
    for setting in --mode=Z --fps=60 --duration=soon --scenario=absent --extcap-capture-filter=tcp; do
        timeout 30 cat data &
        extcap_says 2 "${setting#*=}|capture filter" \
            isight-sim extcap --capture --extcap-interface isight --fifo data "$setting"
        wait $!
    done
    extcap_says 0 'number=252' isight-sim extcap --extcap-interface isight --extcap-dlts
}

extcap_setup_spares_edits() {
    extcap_prepare
    local profile=home/.config/wireshark/profiles/iSight
    extcap_user isight-replay setup-wireshark
    echo '# mine' >>$profile/colorfilters
    echo '# newer' | tee -a tree/wireshark-profile/{colorfilters,preferences}
    extcap_says 0 'kept .*colorfilters, which you have changed' extcap_user isight-replay setup-wireshark
    same "$(tail -qn 1 $profile/{colorfilters,preferences})" $'# mine\n# newer'
    extcap_says 0 'kept .*colorfilters' extcap_user isight-replay setup-wireshark --remove
    same "$(find home/.config home/.local/lib -type f)" $profile/colorfilters
    extcap_says 0 'in place of your changed copy' extcap_user isight-replay setup-wireshark --force
    cmp $profile/colorfilters tree/wireshark-profile/colorfilters
}

extcap_doctor_names_each_fault() {
    extcap_prepare
    local plugins=home/.local/lib/wireshark/plugins doctor=(extcap_user isight-replay doctor)
    local here=$plugins/$extcap_series
    extcap_says 1 'isight.so is not installed' "${doctor[@]}"
    extcap_user isight-replay setup-wireshark
    mkdir -p $plugins/3.6/epan
    mv "$here/epan/isight.so" $plugins/3.6/epan
    mv "$here/wiretap/isight-traces.so" $plugins
    extcap_says 1 "isight.so is for Wireshark 3.6, and this is $extcap_series" "${doctor[@]}"
    grep 'isight-traces.so is in the wrong folder' said
    { cat $plugins/3.6/epan/isight.so && echo; } >"$here/epan/isight.so"
    echo text >"$here/wiretap/isight-traces.so"
    rm tree/bin/isight-sim
    extcap_says 1 'isight.so is a stale copy' "${doctor[@]}"
    grep 'isight-traces.so is in the right place, but Wireshark refuses it' said
    grep 'the capture interface is broken' said
}

extcap_doctor_without_wireshark() {
    local bare=(env "HOME=$PWD" "XDG_DATA_HOME=$PWD" PATH=/nonexistent "$BUILD/bin/isight-replay" doctor)
    extcap_says 1 'neither tshark nor wireshark' "${bare[@]}"
    mkdir -p flatpak/app/org.wireshark.Wireshark
    extcap_says 1 'a Flatpak of Wireshark' "${bare[@]}"
    mkdir -p snap/wireshark
    extcap_says 1 'a Snap of Wireshark' "${bare[@]}"
}

extcap_other_series_is_refused() {
    extcap_prepare
    cat >tools/tshark <<'END'
#!/bin/sh
case $* in
--version) echo 'TShark (Wireshark) 3.6.2' ;;
*folders) printf 'Personal configuration:\t%s\nPersonal Plugins:\t%s\n' "$HOME/c" "$HOME/plugins/3.6" ;;
esac
END
    chmod 755 tools/tshark
    extcap_says 1 "built for Wireshark $extcap_series, and this is 3.6" \
        extcap_user "PATH=$extcap_bin:$PWD/tools" isight-replay doctor
    extcap_says 2 'another series' extcap_user isight-replay setup-wireshark
    same "$(find home -type f)" ""
}

extcap_root_is_told() {
    ws_need
    local root=(env "HOME=$PWD" "XDG_DATA_HOME=$PWD")
    if [ "$(id -u)" != 0 ]; then
        root+=(unshare --map-root-user)
        "${root[@]}" true || skip "this user cannot appear as root"
    fi
    extcap_says 1 'not loaded: as root' "${root[@]}" isight-replay doctor
    extcap_says 2 'as an ordinary user' "${root[@]}" isight-replay setup-wireshark
}
