# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Volk REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c code/*.c modem/*.c decode/*.c link/*.c
     study/*.c study/*/*.c)

# Only these files use wider instructions, and the decoder picks among them at run time.
option(EMULATE_AVX512 "Run the AVX-512 kernels through SIMDe, to test them on AVX2" OFF)
set(kernel_flags -ffp-contract=fast)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    list(APPEND sources decode/x86/avx2.c decode/x86/avx512.c)
    list(APPEND kernel_flags -mavx2 -mfma -mpopcnt)
    set(avx512_flags -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi)
    if(EMULATE_AVX512)
        set(avx512_flags -Wno-psabi)
        add_compile_definitions(NBT_EMULATE_AVX512)
    endif()
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND sources decode/arm/neon.c)
endif()
set_source_files_properties(decode/x86/avx2.c decode/arm/neon.c
                            PROPERTIES COMPILE_OPTIONS "${kernel_flags}")
set_source_files_properties(decode/x86/avx512.c
                            PROPERTIES COMPILE_OPTIONS "${kernel_flags};${avx512_flags}")
if(SANITIZE OR EMULATE_AVX512)
    add_compile_definitions(NBT_QUICK_BUILD)
endif()

# The tests link the objects, to reach what the shared library hides.
add_library(nbturbo-objects OBJECT ${sources})
target_include_directories(nbturbo-objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(nbturbo-objects PRIVATE _POSIX_C_SOURCE=200809L
                           NBT_VERSION="${PROJECT_VERSION}")
target_compile_options(nbturbo-objects PRIVATE -fno-math-errno)
target_link_libraries(nbturbo-objects PUBLIC Volk::volk Threads::Threads m)

add_library(nbturbo SHARED)
target_link_libraries(nbturbo PRIVATE nbturbo-objects)
target_include_directories(nbturbo PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(nbturbo PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})
