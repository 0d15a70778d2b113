# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the Python that imports GNU Radio, which need not be the first on PATH, and sets
# GR_PYTHON_DIR, the module's place below the prefix. -D overrides either.
if(NOT Python_EXECUTABLE)
    string(REPLACE ":" ";" directories "$ENV{PATH}:/usr/bin")
    foreach(directory IN LISTS directories)
        execute_process(COMMAND ${directory}/python3 -c "import gnuradio.gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(failed EQUAL 0)
            set(Python_EXECUTABLE ${directory}/python3 CACHE FILEPATH "GNU Radio's Python")
            break()
        endif()
    endforeach()
endif()
if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 on PATH imports gnuradio. Install GNU Radio, set "
                        "Python_EXECUTABLE, or build the C library alone with "
                        "-DENABLE_GNURADIO=OFF.")
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)

# A directory that this Python searches, if the prefix has one.
if(NOT GR_PYTHON_DIR)
    execute_process(COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.abspath(sys.argv[1])
known = site.getsitepackages() + [site.getusersitepackages()]
below = [os.path.relpath(path, prefix) for path in known]
default = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((path for path in below if path.startswith("lib")), default), end="")
]] ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()
