# `make deb`. The libraries that the program links are found by dpkg-shlibdeps.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME tessera)
set(CPACK_PACKAGE_CONTACT "The Tessera project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Captures a program's page streams with eBPF or Valgrind, plays them through
hashed, low-associativity designs, and replays them as real I/O.")
if(TESSERA_CAPTURE)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS valgrind)
endif()
# For programs and plugins that are built on the library.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "pkg-config, libfmt-dev, libboost1.81-dev, libtbb-dev, liburing-dev, libhwy-dev, libzstd-dev, \
libxxhash-dev, liblzma-dev, zlib1g-dev, libarchive-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS slurm-client)
include(CPack)
