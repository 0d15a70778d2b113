# SPDX-License-Identifier: GPL-3.0-or-later
# add_unified_source(NAME SOURCE...) writes UnifiedSource.cc, which includes the sources, and
# a target that is never built, to give it flags. ./dev has clang-tidy check that file, and so
# read GNU Radio's headers once. Only under that name does the analyser enter what it includes.
function(add_unified_source name)
    list(TRANSFORM ARGN REPLACE ".+" "#include \"\\0\" // NOLINT(bugprone-suspicious-include)")
    list(JOIN ARGN "\n" lines)
    file(CONFIGURE OUTPUT UnifiedSource.cc CONTENT "${lines}\n")
    add_library(${name} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/UnifiedSource.cc)
endfunction()
