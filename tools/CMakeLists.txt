pkg_check_modules(readers REQUIRED IMPORTED_TARGET libpcap expat minizip)

set(NRCSI_DYGRAPHS /usr/share/javascript/dygraphs CACHE PATH "The folder of dygraph.min.js, for --html")
file(GLOB assets CONFIGURE_DEPENDS page/*.js page/*.css)
file(GLOB found CONFIGURE_DEPENDS ${NRCSI_DYGRAPHS}/dygraph.min.js)
if(NOT found)
    message(WARNING "Without dygraphs in ${NRCSI_DYGRAPHS}, --html is refused")
endif()
string(JOIN , embedded ${assets} ${NRCSI_DYGRAPHS}/dygraph.min.js ${NRCSI_DYGRAPHS}/dygraph.min.css)
add_custom_command(OUTPUT assets.c DEPENDS ${assets} ${found} ../cmake/embed.cmake
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=assets.c -DFILES=${embedded} -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)

file(GLOB tool_sources CONFIGURE_DEPENDS
    backend/*.c codebook/*.c guess/*.c ingest/*.c load/*.c output/*.c page/*.c replay/*.c rrc/*.c)
add_library(nrcsi_tools STATIC ${tool_sources} assets.c)
nrcsi_service_target(nrcsi_tools)
target_link_libraries(nrcsi_tools PUBLIC nrcsi_service PkgConfig::readers PkgConfig::openssl Threads::Threads)

file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(nrcsi_cli ${command_sources})
nrcsi_service_target(nrcsi_cli)
set_target_properties(nrcsi_cli PROPERTIES OUTPUT_NAME nrcsi)
target_link_libraries(nrcsi_cli PRIVATE nrcsi_tools)
