# SPDX-License-Identifier: GPL-3.0-or-later
{% set project = load_file_regex(load_file="CMakeLists.txt", regex_pattern="gr-nbturbo VERSION ([0-9.]+)") %}

package:
  name: gnuradio-nbturbo
  version: {{ project.group(1) if project else "0" }}

source:
  git_url: ../..

build:
  number: 0
  skip: true  # [not linux]
  script:
    - cmake ${CMAKE_ARGS} -S . -B build -G Ninja -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_INSTALL_LIBDIR=lib -DPython_EXECUTABLE="$PYTHON"
    - cmake --build build -j "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - {{ compiler("c") }}
    - {{ compiler("cxx") }}
    - cmake
    - ninja
    - pkg-config
  host:
    - fftw
    - fmt
    - gmp
    - gnuradio-core
    - libboost-devel
    # pybind11-abi holds pybind11 to the version whose types GNU Radio's bindings share.
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    - volk
  run:
    - gnuradio-core
    - matplotlib-base
    - numpy
    - python
    - scipy
    - tqdm

test:
  imports:
    - gnuradio.nbturbo
  commands:
    - nbturbo demo

about:
  license: GPL-3.0-or-later
  license_file: LICENSE
  summary: Non-binary turbo codes for GNU Radio
