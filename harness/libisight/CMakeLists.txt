file(GLOB sources CONFIGURE_DEPENDS *.c)
set(version_script ${CMAKE_CURRENT_SOURCE_DIR}/isight.map)

add_library(isight SHARED ${sources})
add_library(isight::isight ALIAS isight)
target_link_libraries(isight PRIVATE sim replay)
target_include_directories(isight PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_options(isight PRIVATE LINKER:--version-script=${version_script})
# SOVERSION changes only if a program built against an earlier header would break.
set_target_properties(isight PROPERTIES
                      VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${version_script}
                      PUBLIC_HEADER include/isight.h LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(${PROJECT_SOURCE_DIR}/cmake/libisight-package.cmake)

# Here too, so that the example meets the same warnings and lint as the product.
pkg_check_modules(CUNIT QUIET cunit)
if(BUILD_TESTING AND CUNIT_FOUND)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_subdirectory(${PROJECT_SOURCE_DIR}/examples/unit-test example)
endif()
