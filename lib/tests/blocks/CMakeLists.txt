# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(test-blocks test_flowgraphs.cc ../main.cc)
target_compile_options(test-blocks PRIVATE -O0)
target_link_libraries(test-blocks PRIVATE gnuradio-nbturbo gnuradio::gnuradio-blocks
                      PkgConfig::CPPUNIT)
add_test(NAME blocks COMMAND test-blocks)
set_tests_properties(blocks PROPERTIES ENVIRONMENT
                     "TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/thread.supp")
