cmake_minimum_required(VERSION 3.25)
project(TesseraExamples CXX)

find_package(Tessera 0.1 REQUIRED)

add_library(bip MODULE bip.cpp)
target_link_libraries(bip PRIVATE Tessera::plugin)
set_target_properties(bip PROPERTIES PREFIX "")

foreach(program count-misses cached-cat)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE Tessera::tessera)
endforeach()
