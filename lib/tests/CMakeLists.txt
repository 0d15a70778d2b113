# SPDX-License-Identifier: GPL-3.0-or-later
find_package(PkgConfig REQUIRED)
pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(test-core ${sources})
# Optimising takes longer than it saves, but for the one test with long loops of its own.
target_compile_options(test-core PRIVATE -O0)
set_source_files_properties(test_station.cc PROPERTIES COMPILE_OPTIONS -O1)
target_compile_definitions(test-core PRIVATE TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(test-core PRIVATE nbturbo-objects PkgConfig::CPPUNIT)
# starvation.cc stands between the library and these.
foreach(function calloc realloc posix_memalign pthread_create sysconf)
    target_link_options(test-core PRIVATE LINKER:--wrap=${function})
endforeach()
add_test(NAME core COMMAND test-core)

# Each public header must compile alone, in both languages.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
     ${PROJECT_SOURCE_DIR}/include/nbturbo/*.h)
add_library(lone-headers OBJECT)
foreach(header ${headers})
    foreach(language c cc)
        set(source ${CMAKE_CURRENT_BINARY_DIR}/lone/${header}.${language})
        file(CONFIGURE OUTPUT ${source} CONTENT "#include <${header}>\n")
        target_sources(lone-headers PRIVATE ${source})
    endforeach()
endforeach()
target_include_directories(lone-headers PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(lone-headers PRIVATE -pedantic-errors)
add_dependencies(test-core lone-headers)

add_executable(check-kernels kernels/check_kernels.c kernels/check_lifted.c kernels/harness.c)
target_link_libraries(check-kernels PRIVATE nbturbo-objects)
add_test(NAME kernels COMMAND check-kernels)

# The radio that python/tests/test_link_radio.py talks to. It is never installed.
if(ENABLE_GNURADIO)
    pkg_check_modules(SOAPY REQUIRED IMPORTED_TARGET SoapySDR)
    add_library(soapy-loopback MODULE soapy/loopback.cc)
    target_compile_options(soapy-loopback PRIVATE -O1)
    target_link_libraries(soapy-loopback PRIVATE PkgConfig::SOAPY)
    set_target_properties(soapy-loopback PROPERTIES
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy)
    add_dependencies(python-package soapy-loopback)
endif()

if(ENABLE_GNURADIO)
    add_subdirectory(blocks)
endif()

if(SANITIZE MATCHES fuzzer)
    add_subdirectory(fuzz)
endif()
