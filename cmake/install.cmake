# Installs the programs and what Wireshark needs, and tells isight-replay where that is. Every path is relative
# to the programs, so the prefix may be chosen at installation, or moved later. With Wireshark's own prefix,
# the folders are those that it searches. libisight and the preloaded library have rules beside their targets.
install(TARGETS isight-sim isight-replay)

set(series "")
if(TARGET epan_plugin)
  get_directory_property(series DIRECTORY dissector DEFINITION series)
endif()
set(plugins wireshark/plugins/${series})
foreach(kind epan wiretap)
  if(TARGET ${kind}_plugin)
    install(TARGETS ${kind}_plugin LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/${plugins}/${kind})
  endif()
endforeach()

set(profile wireshark/profiles/iSight)
install(DIRECTORY dissector/profile/ DESTINATION ${CMAKE_INSTALL_DATADIR}/${profile})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/dissector/profile ${PROJECT_BINARY_DIR}/wireshark-profile SYMBOLIC)

file(RELATIVE_PATH bin_from_extcap ${CMAKE_INSTALL_FULL_LIBDIR}/wireshark/extcap ${CMAKE_INSTALL_FULL_BINDIR})
file(CONFIGURE OUTPUT extcap/isight @ONLY CONTENT [[#!/bin/sh
exec "$(dirname "$(readlink -f "$0")")/@bin_from_extcap@/isight-sim" extcap "$@"
]])
install(PROGRAMS ${PROJECT_BINARY_DIR}/extcap/isight DESTINATION ${CMAKE_INSTALL_LIBDIR}/wireshark/extcap)

file(RELATIVE_PATH plugins_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/${plugins})
file(RELATIVE_PATH profile_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/${profile})
set_property(SOURCE ${PROJECT_SOURCE_DIR}/cli/replay/wireshark.c DIRECTORY cli PROPERTY COMPILE_DEFINITIONS
             PLUGIN_SERIES="${series}"
             PLUGINS_BUILT="../plugins/${series}" PLUGINS_INSTALLED="${plugins_from_bin}"
             PROFILE_BUILT="../wireshark-profile" PROFILE_INSTALLED="${profile_from_bin}")
