set(emulator_packages libhwy libzstd libxxhash liblzma zlib libarchive CACHE INTERNAL "")
pkg_check_modules(emulator_needs REQUIRED IMPORTED_TARGET ${emulator_packages})

sources_in(sources .)
add_library(tessera_emulator STATIC ${sources})
target_include_directories(tessera_emulator PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(tessera_emulator PUBLIC fmt::fmt Boost::headers TBB::tbb
                                              PkgConfig::emulator_needs)
if(TESSERA_SANITIZE) # There, the time to build counts for more than how each design is inlined.
  unite_folders(tessera_emulator)
else()
  unite_folders(tessera_emulator designs)
endif()
