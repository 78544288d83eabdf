# The server's side. The parts that run inside other programs have folders and targets of their own.
file(GLOB sources CONFIGURE_DEPENDS *.c cdev/*.c run/*.c)
add_library(harness STATIC ${sources})
target_link_libraries(harness PUBLIC sim replay)
