# The server's side. The parts that run inside other programs have folders and targets of their own.
file(GLOB sources CONFIGURE_DEPENDS *.c cdev/*.c ohci/*.c run/*.c v4l2/*.c vm/*.c)
add_library(harness STATIC ${sources})
target_link_libraries(harness PUBLIC sim replay)
isight_embed(harness vm_init vm init.sh)
isight_embed(harness vm_fetch_kernel vm fetch-kernel.sh)

# isight-sim finds the preloaded library from its own place, so a tree or a prefix can be moved.
add_subdirectory(shim)
add_dependencies(harness isight-preload)
file(RELATIVE_PATH installed ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/isight)
set_source_files_properties(run/folder.c PROPERTIES COMPILE_DEFINITIONS
                            "PRELOAD_BUILT=\"../lib/isight\";PRELOAD_INSTALLED=\"${installed}\"")
