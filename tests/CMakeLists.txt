find_package(Catch2 2 REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(Threads REQUIRED)

sources_in(sources support emulator userspace workloads)
if(NOT TESSERA_CAPTURE)
  list(FILTER sources EXCLUDE REGEX "/userspace/(capture|install)/")
endif()

add_executable(tests ${sources})
# Twice as quick to build, and quick enough to run.
target_compile_options(tests PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(tests PRIVATE TESSERA_BUILD_DIR="${PROJECT_BINARY_DIR}"
                                         TESSERA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(tests PRIVATE Catch2::Catch2 rapidcheck tessera_userspace tessera_headers)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
unite_folders(tests)

set(list ${CMAKE_CURRENT_BINARY_DIR}/ctest-list.cmake)
add_custom_command(TARGET tests POST_BUILD COMMAND tests --list-for-ctest >${list})
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES ${list})

foreach(source ../docs/examples/bip.cpp plugins/wayward.cpp)
  cmake_path(GET source STEM name)
  add_library(${name} MODULE ${source})
  target_compile_options(${name} PRIVATE -O1)
  target_link_libraries(${name} PRIVATE tessera_headers)
  add_dependencies(tests ${name})
endforeach()

# The tests that fuzz/ links against sanitized code, which saves compiling them twice.
set(folders "support|emulator|model|analysis|trace|io|report|page_cache|replay|generators|library")
add_library(unit_tests STATIC
            "$<FILTER:$<TARGET_OBJECTS:tests>,INCLUDE,tests.dir/(.*/)?(unity_)?(${folders})(/|_cxx)>")
set_target_properties(unit_tests PROPERTIES LINKER_LANGUAGE CXX)
add_dependencies(unit_tests tests)

# Only what threads share is built again for ThreadSanitizer. The libraries supply the rest.
set(shared_code core.cpp direct_file.cpp disk.cpp page_cache.cpp policy.cpp uring.cpp)
list(TRANSFORM shared_code PREPEND ../userspace/page_cache/)
set(shared_designs ../emulator/model/designs/heatsink.cpp ../emulator/model/designs/lru.cpp)
add_executable(page-cache-races races/page_cache.cpp ${shared_code} ${shared_designs})
set_target_properties(page-cache-races PROPERTIES UNITY_BUILD ON)
set_source_files_properties(${shared_designs} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(page-cache-races PRIVATE -O1 -g1 -fsanitize=thread)
target_link_options(page-cache-races PRIVATE -fsanitize=thread)
target_link_libraries(page-cache-races PRIVATE tessera_userspace)
add_dependencies(tests page-cache-races)

if(TESSERA_CAPTURE)
  target_link_libraries(tests PRIVATE tessera_capture)
  sources_in(programs programs)
  foreach(source IN LISTS programs)
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE Threads::Threads)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
    add_dependencies(tests ${name})
  endforeach()
  target_link_libraries(uring-calls PRIVATE uring)
  target_sources(shadow-impostor PRIVATE ../userspace/capture/shadow/engine/program/sandbox.cpp)
  target_link_libraries(shadow-impostor PRIVATE tessera_emulator seccomp)
  add_dependencies(tests tessera-shadow)
  target_compile_options(memory-user PRIVATE -g) # For its source lines.
endif()
