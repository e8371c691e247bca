# The installed library: one archive, its headers, a CMake package and a pkg-config file.
include(CMakePackageConfigHelpers)

# The project's headers that a public one includes, directly or not. No other is installed.
function(headers_behind public variable)
  set(pending userspace/library/tessera/${public})
  while(pending)
    list(POP_FRONT pending header)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${header})
    file(STRINGS ${PROJECT_SOURCE_DIR}/${header} included REGEX "^#include \"(emulator|userspace)/")
    list(TRANSFORM included REPLACE "#include \"(.*)\"" "\\1")
    list(REMOVE_ITEM included ${found} "")
    list(APPEND found ${included})
    list(APPEND pending ${included})
  endwhile()
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

headers_behind(plugin.h plugin_headers)
set(headers_digest ${PROJECT_VERSION})
foreach(header IN LISTS plugin_headers)
  file(READ ${PROJECT_SOURCE_DIR}/${header} text)
  string(SHA1 headers_digest "${headers_digest}${text}")
endforeach()
configure_file(version.h.in include/tessera/version.h)

add_library(tessera_headers INTERFACE)
target_compile_features(tessera_headers INTERFACE cxx_std_20)
target_include_directories(tessera_headers INTERFACE
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR};${CMAKE_CURRENT_SOURCE_DIR}>"
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>
  "$<INSTALL_INTERFACE:include;include/tessera/internal>")
set_target_properties(tessera_headers PROPERTIES EXPORT_NAME plugin)

set(library_needs fmt tbb liburing ${emulator_packages})
list(JOIN library_needs " " library_needs_text)
pkg_check_modules(tessera_needs REQUIRED IMPORTED_TARGET ${library_needs})
add_library(tessera_library STATIC)
foreach(part emulator userspace)
  target_sources(tessera_library PRIVATE $<TARGET_OBJECTS:tessera_${part}>)
endforeach()
target_link_libraries(tessera_library INTERFACE tessera_headers PkgConfig::tessera_needs)
set_target_properties(tessera_library PROPERTIES OUTPUT_NAME tessera EXPORT_NAME tessera
                                                 LINKER_LANGUAGE CXX)

configure_file(tessera.pc.in tessera.pc @ONLY)
configure_file(TesseraConfig.cmake.in TesseraConfig.cmake @ONLY)
write_basic_package_version_file(TesseraConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

set(here ${CMAKE_CURRENT_BINARY_DIR})
install(TARGETS tessera_library tessera_headers EXPORT TesseraTargets ARCHIVE DESTINATION lib)
install(EXPORT TesseraTargets NAMESPACE Tessera:: DESTINATION lib/cmake/Tessera)
install(FILES ${here}/TesseraConfig.cmake ${here}/TesseraConfigVersion.cmake
        DESTINATION lib/cmake/Tessera)
install(FILES ${here}/tessera.pc DESTINATION lib/pkgconfig)
install(DIRECTORY tessera ${here}/include/tessera DESTINATION include)
headers_behind(tessera.h headers)
foreach(header IN LISTS headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${PROJECT_SOURCE_DIR}/${header} DESTINATION include/tessera/internal/${folder})
endforeach()
