# SPDX-License-Identifier: GPL-3.0-or-later
# Installs the C library with its headers, pkg-config file and CMake package.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/nbturbo)
install(TARGETS nbturbo EXPORT nbturbo)
install(DIRECTORY include/nbturbo TYPE INCLUDE)
install(EXPORT nbturbo NAMESPACE nbturbo:: FILE nbturboConfig.cmake
        DESTINATION ${package_dir})
write_basic_package_version_file(nbturboConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/nbturboConfigVersion.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH libdir_to_includedir ${CMAKE_INSTALL_FULL_LIBDIR}
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/nbturbo.pc.in nbturbo.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/nbturbo.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
