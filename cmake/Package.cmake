# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian package. Configure with the prefix /usr, as `./dev package` does.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-nbturbo project" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "non-binary turbo codes for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Blocks for GNU Radio Companion, a packet link, a two-way
modem, a NumPy API, a C library and the nbturbo command.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)

# dpkg-shlibdeps finds the libraries. The extension modules fit one version of Python.
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS gnuradio
       "python3 (>= 3.${Python_VERSION_MINOR})" "python3 (<< 3.${next_minor})"
       python3-numpy python3-scipy python3-matplotlib python3-tqdm)
# GRC does not start without it, and Debian's gnuradio leaves it out.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gir1.2-gtk-3.0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, gnuradio-dev")
# So that a package built on our libraries finds its dependency on this one. CPack's own
# list would come with a warning for each extension module.
set(provider "${NBT_ABI_VERSION} ${PROJECT_NAME} (>= ${PROJECT_VERSION})")
file(WRITE ${PROJECT_BINARY_DIR}/shlibs
     "libgnuradio-nbturbo ${provider}\nlibnbturbo ${provider}\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/prerm
    ${PROJECT_BINARY_DIR}/shlibs)
include(CPack)
