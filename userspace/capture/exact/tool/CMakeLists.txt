# A Valgrind tool is a static program with no C library. Valgrind looks for it, and for its own
# support files, in the one folder that VALGRIND_LIB names.
pkg_check_modules(valgrind REQUIRED valgrind)
pkg_get_variable(load_address valgrind valt_load_address)
find_path(VALGRIND_SUPPORT vgpreload_core-amd64-linux.so REQUIRED
          PATHS ${valgrind_PREFIX}/libexec ${valgrind_LIBDIR} PATH_SUFFIXES valgrind)

file(STRINGS compile_flags.txt flags REGEX "^-[^Ii]")
add_executable(valgrind_tool channel.c instrument.c tool.c)
target_compile_options(valgrind_tool PRIVATE ${flags} -Wno-unused-parameter)
target_include_directories(valgrind_tool PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(valgrind_tool SYSTEM PRIVATE ${valgrind_INCLUDE_DIRS})
target_link_options(valgrind_tool PRIVATE -static -no-pie -nodefaultlibs -nostartfiles -u _start
                    LINKER:--build-id=none,-Ttext-segment=${load_address})
target_link_libraries(valgrind_tool PRIVATE ${valgrind_LDFLAGS})

set(folder ${PROJECT_BINARY_DIR}/valgrind)
set_target_properties(valgrind_tool PROPERTIES OUTPUT_NAME tessera-amd64-linux UNITY_BUILD OFF
                                               RUNTIME_OUTPUT_DIRECTORY ${folder})
file(MAKE_DIRECTORY ${folder})
file(CREATE_LINK ${VALGRIND_SUPPORT}/vgpreload_core-amd64-linux.so
     ${folder}/vgpreload_core-amd64-linux.so SYMBOLIC)

install(PROGRAMS $<TARGET_FILE:valgrind_tool> DESTINATION libexec/tessera)
install(FILES ${folder}/vgpreload_core-amd64-linux.so DESTINATION libexec/tessera)
