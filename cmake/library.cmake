# isight_library(NAME LIBRARY...) makes a static library of every C file under the calling folder.
# A function that a program does not call costs it no shared library, thanks to --as-needed.
add_link_options(LINKER:--as-needed)

function(isight_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()
