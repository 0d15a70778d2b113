# SPDX-License-Identifier: GPL-3.0-or-later
# The package gnuradio.nbturbo and the nbturbo command, in the build tree and installed.
find_package(pybind11 REQUIRED)

set(built_package ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/nbturbo)
get_filename_component(python_dir ${GR_PYTHON_DIR} ABSOLUTE
                       BASE_DIR ${CMAKE_INSTALL_PREFIX})
set(installed_package ${GR_PYTHON_DIR}/gnuradio/nbturbo)
file(RELATIVE_PATH package_to_libdir ${python_dir}/gnuradio/nbturbo
     ${CMAKE_INSTALL_FULL_LIBDIR})

# Modules share their types only if pybind11 gives them the same key. conda-forge leaves
# the compiler out of GNU Radio's, and then so must we.
execute_process(COMMAND ${Python_EXECUTABLE} -c
                "from gnuradio.gr import gr_python; print(gr_python.__file__, end='')"
                OUTPUT_VARIABLE gr_python)
file(STRINGS ${gr_python} bare_key REGEX "__pybind11_internals_v[0-9]+(_libstdcpp)?__")
if(bare_key)
    add_compile_definitions(PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()

# bindings/NAME.cc becomes the extension module _NAME.
add_custom_target(python-package)
file(GLOB bindings CONFIGURE_DEPENDS nbturbo/bindings/*.cc)
foreach(source IN LISTS bindings)
    get_filename_component(name ${source} NAME_WE)
    Python_add_library(_${name} MODULE WITH_SOABI ${source})
    target_link_libraries(_${name} PRIVATE gnuradio-nbturbo pybind11::headers)
    target_compile_options(_${name} PRIVATE -O1)
    target_link_options(_${name} PRIVATE LINKER:--as-needed)
    set_target_properties(_${name} PROPERTIES CXX_VISIBILITY_PRESET hidden
                          LIBRARY_OUTPUT_DIRECTORY ${built_package}
                          INSTALL_RPATH $ORIGIN/${package_to_libdir})
    add_dependencies(python-package _${name})
    install(TARGETS _${name} DESTINATION ${installed_package})
endforeach()
add_unified_source(unified-bindings ${bindings})
target_link_libraries(unified-bindings PRIVATE gnuradio-nbturbo pybind11::headers Python::Module)

# The build tree links to the sources, so that an edit needs no build.
file(GLOB_RECURSE old_files ${built_package}/*)
foreach(path IN LISTS old_files)
    if(IS_SYMLINK ${path} AND NOT EXISTS ${path})
        file(REMOVE ${path})
    endif()
endforeach()
file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/nbturbo
     nbturbo/*.py nbturbo/*.pyi nbturbo/*.typed nbturbo/*.json nbturbo/*.csv)
foreach(path IN LISTS files)
    get_filename_component(directory ${path} DIRECTORY)
    file(MAKE_DIRECTORY ${built_package}/${directory})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/nbturbo/${path} ${built_package}/${path}
         SYMBOLIC)
    install(FILES nbturbo/${path} DESTINATION ${installed_package}/${directory})
endforeach()

set(bindir_to_python ../python)
configure_file(../apps/nbturbo.in ${PROJECT_BINARY_DIR}/bin/nbturbo @ONLY)
file(RELATIVE_PATH bindir_to_python ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
configure_file(../apps/nbturbo.in nbturbo @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/nbturbo TYPE BIN)
install(FILES ../apps/nbturbo.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
