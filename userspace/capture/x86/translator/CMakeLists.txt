sources_in(sources .)
add_library(tessera_translator STATIC ${sources})
target_link_libraries(tessera_translator PUBLIC tessera_emulator ${ZYDIS})
unite_folders(tessera_translator)
