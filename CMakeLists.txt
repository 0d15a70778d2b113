# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-nbturbo VERSION 0.2.0 LANGUAGES C CXX)

# In both libraries' sonames. It rises with each release in which a public struct has grown.
set(NBT_ABI_VERSION 1)

option(ENABLE_GNURADIO "Build the blocks and the Python module, not just the C library" ON)
option(ENABLE_TESTING "Build the C library's tests" OFF)
option(ENABLE_WERROR "Treat warnings as errors" OFF)
set(SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

# Fields that an initialiser leaves out are zero, and that is how public structs grow.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers
                    $<$<BOOL:${ENABLE_WERROR}>:-Werror>)
if(SANITIZE)
    add_compile_options(-fsanitize=${SANITIZE} -fno-sanitize-recover=all -O1 -g1)
    add_link_options(-fsanitize=${SANITIZE})
endif()

# Installed binaries find our libraries from their own place, in any prefix.
set(CMAKE_INSTALL_RPATH $ORIGIN)

add_subdirectory(lib/core)
include(cmake/InstallCore.cmake)
if(ENABLE_GNURADIO)
    include(cmake/FindGnuRadioPython.cmake)
    # GNU Radio's own search for Python would replace ours.
    set(ENABLE_PYTHON OFF CACHE INTERNAL "")
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)
    include(cmake/UnifiedSource.cmake)
    add_subdirectory(lib/blocks)
    add_subdirectory(python)
    install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
endif()
add_subdirectory(examples)
install(DIRECTORY docs/ TYPE DOC)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
if(ENABLE_GNURADIO)
    include(cmake/Package.cmake)
    configure_file(cmake/InstallNotes.cmake.in InstallNotes.cmake @ONLY)
    install(SCRIPT ${PROJECT_BINARY_DIR}/InstallNotes.cmake)
endif()
if(ENABLE_TESTING)
    enable_testing()
    add_subdirectory(lib/tests)
endif()
