pkg_check_modules(WIRESHARK IMPORTED_TARGET wireshark>=4.0)
if(NOT WIRESHARK_FOUND)
  message(STATUS "The headers of Wireshark 4.0 or later (libwireshark-dev) were not found: the plugins are left out")
  return()
endif()

# Wireshark loads only plugins of its own series, from a folder named for it.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" series ${WIRESHARK_VERSION})
set(plugin_folder ${PROJECT_BINARY_DIR}/plugins/${series})

file(GLOB sources CONFIGURE_DEPENDS epan/*.c)
add_library(epan_plugin MODULE ${sources})
set_target_properties(epan_plugin PROPERTIES
                      OUTPUT_NAME isight PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${plugin_folder}/epan)
target_link_libraries(epan_plugin PRIVATE replay PkgConfig::WIRESHARK)
