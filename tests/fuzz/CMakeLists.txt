# What a build with TESSERA_SANITIZE is for: the unit tests, and the fuzz targets.
find_package(rapidcheck REQUIRED)

# The tests themselves come from the ordinary build, one folder up. The sanitized code is linked
# first, so that its copy of an inline function is the one that is kept.
cmake_path(GET PROJECT_BINARY_DIR PARENT_PATH ordinary_build)
add_library(ordinary_tests STATIC IMPORTED)
set_target_properties(ordinary_tests PROPERTIES
                      IMPORTED_LOCATION ${ordinary_build}/tests/libunit_tests.a)
file(CONFIGURE OUTPUT empty.cpp CONTENT "")
add_executable(sanitized-tests ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
target_link_options(sanitized-tests PRIVATE
                    LINKER:--whole-archive,$<TARGET_FILE:tessera_emulator>,--no-whole-archive)
target_link_libraries(sanitized-tests PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,ordinary_tests> rapidcheck
                                              tessera_userspace)

sources_in(sources .)
add_executable(fuzz)
target_compile_definitions(fuzz PRIVATE TESSERA_BUILD_DIR="${PROJECT_BINARY_DIR}")
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz PRIVATE tessera_userspace)

if(TESSERA_CAPTURE)
  add_custom_command(
    OUTPUT specimen
    COMMAND ${CMAKE_C_COMPILER} -static -nostdlib -Wl,--entry=0,--eh-frame-hdr,-z,noseparate-code
            -o specimen ${CMAKE_CURRENT_SOURCE_DIR}/specimen.S
    DEPENDS specimen.S)
  list(APPEND sources ${CMAKE_CURRENT_BINARY_DIR}/specimen)

  # The rest of the capture library would only lengthen the build.
  set(site_selection symbols/code_file symbols/demangle symbols/go_table x86/allow_list
                     x86/function_code x86/instructions)
  list(TRANSFORM site_selection REPLACE ".+" "${PROJECT_SOURCE_DIR}/userspace/capture/\\0.cpp")
  list(APPEND sources ${site_selection}
                      ${PROJECT_SOURCE_DIR}/userspace/capture/shadow/engine/reply.cpp)
  target_compile_definitions(fuzz PRIVATE TESSERA_CAPTURE)
  target_link_libraries(fuzz PRIVATE tessera_translator elf ${ZYDIS} ${IBERTY})
else()
  list(FILTER sources EXCLUDE REGEX "/(elf|translator|shadow_reply)\\.cpp$")
endif()
target_sources(fuzz PRIVATE ${sources})
set_target_properties(fuzz PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
