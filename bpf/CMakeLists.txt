# Compiles the programs, links them into one object, and embeds that in a skeleton header.
find_program(BPF_CLANG NAMES clang clang-14 REQUIRED)
find_program(BPFTOOL bpftool PATHS /usr/sbin REQUIRED)

file(STRINGS compile_flags.txt flags)
file(GLOB programs CONFIGURE_DEPENDS *.bpf.c)
file(GLOB headers CONFIGURE_DEPENDS *.h)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.bpf.o)
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${BPF_CLANG} ${flags} $<$<BOOL:${TESSERA_WERROR}>:-Werror> -c ${program} -o ${object}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${program} ${headers} compile_flags.txt
    COMMAND_EXPAND_LISTS VERBATIM)
  list(APPEND objects ${object})
endforeach()

add_custom_command(
  OUTPUT tessera.skel.h
  COMMAND ${BPFTOOL} gen object tessera.o ${objects}
  COMMAND ${BPFTOOL} gen skeleton tessera.o name tessera_bpf > tessera.skel.h
  DEPENDS ${objects})

add_library(tessera_bpf INTERFACE tessera.skel.h)
target_include_directories(tessera_bpf SYSTEM INTERFACE ${CMAKE_CURRENT_BINARY_DIR})
