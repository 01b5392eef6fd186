# cmake -DOUTPUT=assets.c -DFILES=a.js,b.css -P embed.cmake: each file as a string, asset_a_js.
# One that is missing gives an empty string.
string(REPLACE "," ";" files "${FILES}")
set(source "")
foreach(path ${files})
    cmake_path(GET path FILENAME name)
    string(MAKE_C_IDENTIFIER "asset_${name}" name)
    set(text "")
    if(EXISTS ${path})
        file(READ ${path} text)
    endif()
    # A browser's tools would look for the source map.
    string(REGEX REPLACE "/[/*]# sourceMappingURL=[^\n]*" "" text "${text}")
    string(HEX "${text}" hex)
    string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
    string(APPEND source "const char ${name}[] = \"${escaped}\";\n")
endforeach()
file(WRITE ${OUTPUT} "${source}")
