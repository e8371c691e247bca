# Compiles the programs, links them into one object, and embeds that in a skeleton header. Linux 6.1
# gets a second one, which names no kfunc.
find_program(BPF_CLANG NAMES clang clang-14 REQUIRED)
find_program(BPFTOOL bpftool PATHS /usr/sbin REQUIRED)

file(STRINGS compile_flags.txt flags)
file(GLOB programs CONFIGURE_DEPENDS *.bpf.c)
file(GLOB headers CONFIGURE_DEPENDS *.h)

function(add_skeleton name)
  foreach(program IN LISTS programs)
    cmake_path(GET program STEM stem)
    set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.${stem}.bpf.o)
    add_custom_command(
      OUTPUT ${object}
      COMMAND ${BPF_CLANG} ${flags} ${ARGN} $<$<BOOL:${TESSERA_WERROR}>:-Werror>
              -c ${program} -o ${object}
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
      DEPENDS ${program} ${headers} compile_flags.txt
      COMMAND_EXPAND_LISTS VERBATIM)
    list(APPEND objects ${object})
  endforeach()
  add_custom_command(
    OUTPUT ${name}.skel.h
    COMMAND ${BPFTOOL} gen object ${name}.o ${objects}
    COMMAND ${BPFTOOL} gen skeleton ${name}.o name ${name}_bpf > ${name}.skel.h
    DEPENDS ${objects})
endfunction()
add_skeleton(tessera)
add_skeleton(linux_6_1 -DNO_KFUNCS)

add_library(tessera_bpf INTERFACE tessera.skel.h linux_6_1.skel.h)
target_include_directories(tessera_bpf SYSTEM INTERFACE ${CMAKE_CURRENT_BINARY_DIR})
