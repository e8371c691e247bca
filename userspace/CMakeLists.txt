find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(uring REQUIRED IMPORTED_TARGET liburing)

sources_in(sources io report replay sweep)
add_library(tessera_userspace STATIC ${sources})
target_link_libraries(tessera_userspace PUBLIC tessera_generators nlohmann_json::nlohmann_json
                                               tessera_process PkgConfig::uring)

sources_in(commands cli)
add_executable(tessera)
set_target_properties(tessera PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_definitions(tessera PRIVATE TESSERA_VERSION="${PROJECT_VERSION}")
target_link_libraries(tessera PRIVATE tessera_userspace CLI11::CLI11)

if(TESSERA_CAPTURE)
  pkg_check_modules(capture_needs REQUIRED IMPORTED_TARGET libbpf libelf)
  find_library(ZYDIS Zydis REQUIRED)
  sources_in(sources capture)
  add_library(tessera_capture STATIC ${sources})
  target_link_libraries(tessera_capture PUBLIC tessera_userspace
                        PRIVATE tessera_bpf PkgConfig::capture_needs ${ZYDIS})
  target_link_libraries(tessera PRIVATE tessera_capture)
  target_compile_definitions(tessera PRIVATE TESSERA_CAPTURE)
else()
  list(FILTER commands EXCLUDE REGEX "/(profile|record|capture_flags)\\.cpp$")
endif()
target_sources(tessera PRIVATE ${commands})
