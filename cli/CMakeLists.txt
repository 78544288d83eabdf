file(GLOB common CONFIGURE_DEPENDS *.c)
add_library(cli STATIC ${common})
target_link_libraries(cli PUBLIC protocol)

# isight-sim is built from cli/sim/ and isight-replay from cli/replay/.
function(isight_program folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  add_executable(isight-${folder} ${sources})
  target_link_libraries(isight-${folder} PRIVATE cli ${ARGN})
endfunction()

isight_program(sim harness)
isight_program(replay replay)
