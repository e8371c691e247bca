cmake_minimum_required(VERSION 3.25)
project(Tessera VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Projects the TLB and page-cache misses that other designs would save")

option(TESSERA_WERROR "Treat warnings as errors" OFF)
option(TESSERA_SANITIZE "Build with ASan and UBSan, and for libFuzzer; it needs clang" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${TESSERA_WERROR})
# Designated initialisers leave out the fields whose defaults are right. Fused multiply-adds would
# make seeded results depend on the machine.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  add_compile_options(-Wno-restrict) # It misfires inside std::string: GCC bug 105329.
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_UNITY_BUILD)
  # It takes each source file for a header.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()

if(TESSERA_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fsanitize=fuzzer-no-link -gline-tables-only -Wno-shadow)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set(TESSERA_CAPTURE ON)
endif()

find_package(Boost 1.81 REQUIRED)
find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
find_package(PkgConfig REQUIRED)

# Every source file under the given folders of the calling directory.
function(sources_in variable)
  list(TRANSFORM ARGN APPEND "/*.cpp")
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# With CMAKE_UNITY_BUILD, the target's files of one folder are compiled as one, so they must not
# repeat a local name. Most of the time goes on library headers, and this reads them once.
# Further arguments name folders to leave apart.
function(unite_folders target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    if(NOT group IN_LIST ARGN)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

add_subdirectory(emulator)
if(TESSERA_CAPTURE)
  add_subdirectory(bpf)
endif()
add_subdirectory(userspace)
add_subdirectory(workloads)
enable_testing()
add_subdirectory(tests EXCLUDE_FROM_ALL)
if(TESSERA_SANITIZE)
  add_subdirectory(tests/fuzz EXCLUDE_FROM_ALL)
endif()

install(FILES README.md DESTINATION share/doc/tessera)
install(DIRECTORY docs DESTINATION share/doc/tessera)
include(userspace/library/package.cmake)

# Never built. scripts/lint writes its units beside this one, and clang-tidy borrows its flags.
file(WRITE ${PROJECT_BINARY_DIR}/lint/flags.cpp "")
add_library(lint_flags OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/lint/flags.cpp)
target_compile_definitions(lint_flags PRIVATE $<TARGET_PROPERTY:tests,COMPILE_DEFINITIONS>)
target_compile_definitions(lint_flags PRIVATE $<TARGET_PROPERTY:tessera,COMPILE_DEFINITIONS>)
set_target_properties(lint_flags PROPERTIES UNITY_BUILD OFF)
target_link_libraries(lint_flags PRIVATE tessera_headers)
target_include_directories(lint_flags SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/bpf)
