# Installs libisight as the component of that name. Its pkg-config and CMake package files hold no absolute
# path, so the prefix may be chosen at installation, or moved later.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/isight)
install(TARGETS isight EXPORT isight
        LIBRARY COMPONENT libisight
        PUBLIC_HEADER COMPONENT libisight
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT isight NAMESPACE isight:: FILE isight-targets.cmake DESTINATION ${package_folder} COMPONENT libisight)
file(CONFIGURE OUTPUT isight-config.cmake @ONLY
     CONTENT "include(\"\${CMAKE_CURRENT_LIST_DIR}/isight-targets.cmake\")\n")
write_basic_package_version_file(isight-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/isight-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/isight-config-version.cmake
        DESTINATION ${package_folder} COMPONENT libisight)

file(RELATIVE_PATH include_from_libdir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/isight.pc.in isight.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/isight.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT libisight)
