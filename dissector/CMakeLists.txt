pkg_check_modules(WIRESHARK IMPORTED_TARGET wireshark>=4.0)
if(NOT WIRESHARK_FOUND)
  message(STATUS "The headers of Wireshark 4.0 or later (libwireshark-dev) were not found: the plugins are left out")
  return()
endif()

# Wireshark loads only plugins of its own series, from a folder named for it.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" series ${WIRESHARK_VERSION})
set(plugin_folder ${PROJECT_BINARY_DIR}/plugins/${series})

# wireshark_plugin(KIND NAME) makes plugins/<series>/KIND/NAME.so of the folder KIND.
function(wireshark_plugin kind name)
  file(GLOB sources CONFIGURE_DEPENDS ${kind}/*.c)
  add_library(${kind}_plugin MODULE ${sources} spool.c)
  set_target_properties(${kind}_plugin PROPERTIES
                        OUTPUT_NAME ${name} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${plugin_folder}/${kind})
  target_link_libraries(${kind}_plugin PRIVATE replay PkgConfig::WIRESHARK)
endfunction()

wireshark_plugin(epan isight)

# The series that wiretap/wtap_layout.h describes.
if(series MATCHES "^4\\.[04]$")
  wireshark_plugin(wiretap isight-traces)
else()
  message(NOTICE "The plugin that opens FireBug and Linux traces is left out: it needs Wireshark 4.0 or 4.4, and "
                 "this is ${series}. Use `isight-replay convert FILE -o OUT.pcap`, and open that.")
endif()
