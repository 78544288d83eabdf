# Manual pages, completion, the documentation, and the .deb that `cpack` makes of the whole installation.
foreach(program isight-sim isight-replay)
  if(NOT CMAKE_CROSSCOMPILING)
    add_custom_command(OUTPUT ${program}.1 DEPENDS ${program} make-manual
                       COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/make-manual $<TARGET_FILE:${program}> ${program}.1)
    add_custom_target(${program}-manual ALL DEPENDS ${program}.1)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()

install(FILES ../README.md ../LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ../docs ../captures ../examples DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The iSight model's maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Write and check FireWire camera drivers with no hardware: a model of the camera
that answers unmodified drivers, a decoder and rule checker, Wireshark plugins
and a C library for unit tests.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "wireshark | tshark, qemu-system-x86, busybox-static, xz-utils")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/triggers)
include(CPack)
