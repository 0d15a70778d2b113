# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels' harness alone, with no dependency but a C compiler, for the builds that
# emulate a CPU or watch threads.
cmake_minimum_required(VERSION 3.18)
project(check-kernels LANGUAGES C)

option(EMULATE_AVX512 "Run the AVX-512 kernels through SIMDe, on a CPU with AVX2" OFF)
set(SANITIZE "" CACHE STRING "A sanitizer to build with")
set(CHECKS "" CACHE STRING "The harness's argument")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_options(-O2 -Wall -Wextra -Wno-missing-field-initializers -Werror)
if(SANITIZE)
    add_compile_options(-O1 -g1 -fsanitize=${SANITIZE})
    add_link_options(-fsanitize=${SANITIZE})
endif()

include(../../core/codec.cmake)
find_package(Threads REQUIRED)
add_executable(check-kernels check_kernels.c check_lifted.c harness.c ${codec_sources}
               ${core}/study/random.c)
target_include_directories(check-kernels PRIVATE . ${core} ${core}/../../include)
target_compile_definitions(check-kernels PRIVATE _POSIX_C_SOURCE=200809L NBT_VERSION="")
target_link_libraries(check-kernels PRIVATE Threads::Threads m)
enable_testing()
add_test(NAME kernels COMMAND check-kernels ${CHECKS})
