# SPDX-License-Identifier: GPL-3.0-or-later
# libFuzzer targets, for Clang with -DSANITIZE=fuzzer-no-link,address,undefined.
add_custom_target(fuzzers)
foreach(name code_string header header2 samples station)
    add_executable(fuzz-${name} ${name}.c)
    target_link_libraries(fuzz-${name} PRIVATE nbturbo-objects)
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz-${name})
endforeach()

# Tracing every comparison of the inner loops would leave few runs a second.
target_compile_options(nbturbo-objects PRIVATE -fno-sanitize-coverage=trace-cmp)
