# Joins the files of web/ into the definitions for shell.h. Usage: cmake -DOUTPUT=FILE -P embed.cmake
set(web ${CMAKE_CURRENT_LIST_DIR}/web)

file(READ ${web}/page.css style)
set(script "")
foreach(name IN ITEMS dom scales frame lines bars heat figure page)
  file(READ ${web}/${name}.js part)
  string(APPEND script "${part}")
endforeach()

# The page's policy allows these two, by their hashes, and nothing else.
foreach(part IN ITEMS style script)
  string(SHA256 hex "${${part}}")
  string(TOUPPER ${hex} hex)
  execute_process(COMMAND printf ${hex} COMMAND basenc --base16 --decode COMMAND base64
                  OUTPUT_VARIABLE ${part}_hash OUTPUT_STRIP_TRAILING_WHITESPACE
                  COMMAND_ERROR_IS_FATAL ANY)
endforeach()

set(data ")page\";\nconst std::string_view tessera::page::shell_after_data = R\"page(")
file(READ ${web}/shell.html shell)
string(CONFIGURE "${shell}" shell @ONLY)
file(WRITE ${OUTPUT} "#include \"userspace/report/page/shell.h\"\n"
     "const std::string_view tessera::page::shell_before_data = R\"page(${shell})page\";\n")
