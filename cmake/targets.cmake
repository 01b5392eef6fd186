# Helpers for the project's own targets.

function(nrcsi_strict target)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wvla
        -Wstrict-prototypes -Wmissing-prototypes $<$<BOOL:${NRCSI_WERROR}>:-Werror>)
endfunction()

# Makes nrcsi::<name> (shared) and nrcsi::<name>_static from the objects of <target>_objects.
function(nrcsi_library target name)
    cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "LINK")
    add_library(${target} SHARED $<TARGET_OBJECTS:${target}_objects>)
    add_library(${target}_static STATIC $<TARGET_OBJECTS:${target}_objects>)
    string(REPLACE "_" "-" file ${target})
    foreach(suffix "" "_static")
        add_library(nrcsi::${name}${suffix} ALIAS ${target}${suffix})
        set_target_properties(${target}${suffix} PROPERTIES OUTPUT_NAME ${file} EXPORT_NAME ${name}${suffix})
        target_include_directories(${target}${suffix} INTERFACE
            $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
        target_link_libraries(${target}${suffix} PRIVATE ${arg_LINK})
    endforeach()
    set(map ${PROJECT_SOURCE_DIR}/cmake/${target}.map)
    set_target_properties(${target} PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${map})
    target_link_options(${target} PRIVATE LINKER:--version-script=${map})
endfunction()

# For the code above the library. Its includes begin at the top folder that it is in. Of src it
# includes src/spec alone.
function(nrcsi_service_target target)
    target_include_directories(${target} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include
        ${PROJECT_SOURCE_DIR}/src)
    target_compile_definitions(${target} PUBLIC _GNU_SOURCE)
    nrcsi_strict(${target})
endfunction()
