# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-nbturbo) gives the blocks as gnuradio::gnuradio-nbturbo.
include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
find_dependency(nbturbo HINTS ${CMAKE_CURRENT_LIST_DIR}/../nbturbo)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-nbturboTargets.cmake)
