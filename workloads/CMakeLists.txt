sources_in(programs programs)
foreach(source IN LISTS programs)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE tessera_emulator)
endforeach()

sources_in(sources bench)
add_executable(bench-kernel ${sources})
target_link_libraries(bench-kernel PRIVATE tessera_userspace)

add_executable(bench-replay replay/bench.cpp)
target_link_libraries(bench-replay PRIVATE tessera_userspace)

if(TESSERA_CAPTURE)
  add_executable(bench-shadow shadow/bench.cpp)
  target_link_libraries(bench-shadow PRIVATE tessera_capture)
endif()
