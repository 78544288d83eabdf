# It runs inside other people's programs, so it needs libc alone and never a sanitizer's runtime.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(isight-preload MODULE ${sources})
target_compile_options(isight-preload PRIVATE -fno-sanitize=all)
target_link_options(isight-preload PRIVATE -fno-sanitize=all LINKER:-z,defs LINKER:-Bsymbolic-functions)
set_target_properties(isight-preload PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/isight)
install(TARGETS isight-preload LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/isight)
