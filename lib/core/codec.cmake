# SPDX-License-Identifier: GPL-3.0-or-later
# Sets codec_sources, the codes, the modem and the decoders, and the flags of their kernels.
set(core ${CMAKE_CURRENT_LIST_DIR})
file(GLOB codec_sources CONFIGURE_DEPENDS ${core}/base/*.c ${core}/code/*.c ${core}/modem/*.c
     ${core}/decode/*.c)

# Only these files use wider instructions, and the decoder picks among them at run time.
set(kernel_flags -ffp-contract=fast)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    list(APPEND codec_sources ${core}/decode/x86/avx2.c ${core}/decode/x86/avx512.c)
    list(APPEND kernel_flags -mavx2 -mfma -mpopcnt)
    set(avx512_flags -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi)
    if(EMULATE_AVX512)
        set(avx512_flags -Wno-psabi)
        add_compile_definitions(NBT_EMULATE_AVX512)
    endif()
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND codec_sources ${core}/decode/arm/neon.c)
endif()
set_source_files_properties(${core}/decode/x86/avx2.c ${core}/decode/arm/neon.c
                            PROPERTIES COMPILE_OPTIONS "${kernel_flags}")
set_source_files_properties(${core}/decode/x86/avx512.c
                            PROPERTIES COMPILE_OPTIONS "${kernel_flags};${avx512_flags}")
if(SANITIZE OR EMULATE_AVX512)
    add_compile_definitions(NBT_QUICK_BUILD)
endif()
