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
