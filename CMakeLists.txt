cmake_minimum_required(VERSION 3.21)
project(isight VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Model, decoder and checker for the FireWire iSight")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(CTest)
include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

add_subdirectory(protocol)
add_subdirectory(media)
add_subdirectory(sim)
add_subdirectory(replay)
add_subdirectory(harness)
add_subdirectory(cli)
add_subdirectory(dissector)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
