pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

sources_in(sources .)
add_executable(tessera-shadow ${sources})
target_link_libraries(tessera-shadow PRIVATE tessera_translator PkgConfig::seccomp)
# It starts once for each process that is followed, so it loads no library that it does not use.
target_link_options(tessera-shadow PRIVATE LINKER:--as-needed,-z,now)
set_target_properties(tessera-shadow PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tessera-shadow DESTINATION libexec/tessera)
unite_folders(tessera-shadow)
