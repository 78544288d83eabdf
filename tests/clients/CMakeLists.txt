# Small programs on other people's libraries, for the end-to-end tests to run under `isight-sim run`.
pkg_check_modules(DC1394 IMPORTED_TARGET libdc1394-2)
if(DC1394_FOUND)
  add_executable(dc1394-client dc1394_client.c)
  set_target_properties(dc1394-client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(dc1394-client PRIVATE PkgConfig::DC1394)
endif()
