find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(uring REQUIRED IMPORTED_TARGET liburing)

file(GLOB web_files CONFIGURE_DEPENDS report/page/web/*)
add_custom_command(
  OUTPUT page_shell.cpp
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=page_shell.cpp -P
          ${CMAKE_CURRENT_SOURCE_DIR}/report/page/embed.cmake
  DEPENDS report/page/embed.cmake ${web_files})

sources_in(sources io library report page_cache replay sweep)
add_library(tessera_userspace STATIC ${sources} page_shell.cpp)
target_link_libraries(tessera_userspace PUBLIC tessera_emulator nlohmann_json::nlohmann_json
                                               PkgConfig::uring)
unite_folders(tessera_userspace)

add_subdirectory(library)

# Plugins may call any of the emulator, so the program holds all of it, and exports it.
sources_in(commands cli)
add_executable(tessera $<TARGET_OBJECTS:tessera_emulator>)
set_target_properties(tessera PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                                         ENABLE_EXPORTS ON)
target_link_libraries(tessera PRIVATE tessera_userspace tessera_headers CLI11::CLI11)

if(TESSERA_CAPTURE)
  pkg_check_modules(capture_needs REQUIRED IMPORTED_TARGET libbpf libelf libdw ncursesw)
  find_library(ZYDIS Zydis REQUIRED)
  find_library(PFM pfm REQUIRED)
  find_library(IBERTY iberty REQUIRED)
  add_subdirectory(capture/exact/tool)
  add_subdirectory(capture/x86/translator)
  add_subdirectory(capture/shadow/engine/program)
  add_dependencies(tessera valgrind_tool tessera-shadow)
  sources_in(sources capture doctor top)
  list(FILTER sources EXCLUDE REGEX "/capture/(x86/translator|shadow/engine/program)/")
  add_library(tessera_capture STATIC ${sources})
  target_link_libraries(tessera_capture PUBLIC tessera_userspace tessera_translator
                        PRIVATE tessera_bpf PkgConfig::capture_needs ${ZYDIS} ${PFM} ${IBERTY})
  unite_folders(tessera_capture)
  target_link_libraries(tessera PRIVATE tessera_capture)
  target_compile_definitions(tessera PRIVATE TESSERA_CAPTURE)
else()
  list(FILTER commands EXCLUDE REGEX "/(profile|record|top|doctor|capture_flags)\\.cpp$")
endif()
target_sources(tessera PRIVATE ${commands})
unite_folders(tessera)

add_custom_command(TARGET tessera POST_BUILD
                   COMMAND tessera --man >tessera.1
                   COMMAND tessera --completion >tessera.bash)
install(TARGETS tessera DESTINATION bin)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tessera.1 DESTINATION share/man/man1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tessera.bash RENAME tessera
        DESTINATION share/bash-completion/completions)
