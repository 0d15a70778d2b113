# SPDX-License-Identifier: GPL-3.0-or-later
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3f REQUIRED)
# This one has the lock for FFTW's planner.
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)
find_package(Volk REQUIRED)
find_package(Threads REQUIRED)

include(codec.cmake)
file(GLOB_RECURSE link_sources CONFIGURE_DEPENDS dsp/*.c frame/*.c waveform/*.c link/*.c)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS station/*.c study/*.c)

# No codeword depends on the link's rounding, so it may fuse multiplications and additions.
set_source_files_properties(${link_sources} PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

# Codes and modems never change once made, and the kernels' harness checks the decoder's
# threads. Tracing their inner loops too would make the blocks' test many times slower.
if(SANITIZE STREQUAL thread)
    set(untraced ${codec_sources})
    list(FILTER untraced EXCLUDE REGEX "/base/|/decode/(decoder|iterate).c")
    set_property(SOURCE ${untraced} APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize=thread)
endif()

# The tests link the objects, to reach what the shared library hides.
add_library(nbturbo-objects OBJECT ${codec_sources} ${link_sources} ${sources})
target_include_directories(nbturbo-objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(nbturbo-objects PRIVATE _POSIX_C_SOURCE=200809L
                           NBT_VERSION="${PROJECT_VERSION}")
target_compile_options(nbturbo-objects PRIVATE -fno-math-errno)
target_link_libraries(nbturbo-objects PUBLIC ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY}
                      Volk::volk Threads::Threads m)
target_include_directories(nbturbo-objects SYSTEM PRIVATE ${FFTW_INCLUDE_DIR})

add_library(nbturbo SHARED)
target_link_libraries(nbturbo PRIVATE nbturbo-objects)
target_include_directories(nbturbo PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(nbturbo PROPERTIES VERSION ${NBT_ABI_VERSION}.${PROJECT_VERSION}
                      SOVERSION ${NBT_ABI_VERSION})
