# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-nbturbo SHARED ${sources})
target_link_libraries(gnuradio-nbturbo PUBLIC nbturbo gnuradio::gnuradio-runtime
                      gnuradio::gnuradio-fec PRIVATE gnuradio::gnuradio-fft)
# The loops are all in the C library, so more optimisation buys only compile time.
target_compile_options(gnuradio-nbturbo PRIVATE -O1)
set_target_properties(gnuradio-nbturbo PROPERTIES VERSION ${NBT_ABI_VERSION}.${PROJECT_VERSION}
                      SOVERSION ${NBT_ABI_VERSION} CXX_VISIBILITY_PRESET hidden)

# Reading GNU Radio's headers takes most of the time, so the build and the checks read them once.
set_target_properties(gnuradio-nbturbo PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_unified_source(unified-blocks ${sources})
target_link_libraries(unified-blocks PRIVATE gnuradio-nbturbo gnuradio::gnuradio-fft)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-nbturbo)
install(TARGETS gnuradio-nbturbo EXPORT gnuradio-nbturboTargets)
install(EXPORT gnuradio-nbturboTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-nbturboConfig.cmake
        DESTINATION ${package_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
