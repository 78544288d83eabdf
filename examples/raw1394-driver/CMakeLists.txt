# Builds as part of the project, or alone: the driver uses nothing of ours.
cmake_minimum_required(VERSION 3.21)
project(isight-capture LANGUAGES C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(RAW1394 IMPORTED_TARGET libraw1394)
if(NOT RAW1394_FOUND)
  message(STATUS "libraw1394 not found: the example driver is left out")
  return()
endif()

add_executable(isight-capture main.c camera.c resources.c streams.c)
target_link_libraries(isight-capture PRIVATE PkgConfig::RAW1394)
