# isight_library(NAME LIBRARY...) makes a static library of every C file under the calling folder.
# A function that a program does not call costs it no shared library, thanks to --as-needed.
add_link_options(LINKER:--as-needed)

function(isight_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()

# isight_embed(TARGET SYMBOL FOLDER FILE...) puts files, one after the other, into a library as a string.
function(isight_embed target symbol folder)
  set(bytes "")
  foreach(name ${ARGN})
    set(path ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} hex HEX)
    string(REGEX REPLACE "(..)" "0x\\1," hex "${hex}")
    string(APPEND bytes "${hex}\n")
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${symbol}.c)
  file(GENERATE OUTPUT ${source} CONTENT "const unsigned char ${symbol}[] = {\n${bytes}0};\n")
  target_sources(${target} PRIVATE ${source})
endfunction()
