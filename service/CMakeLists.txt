function(nrcsi_service_target target)
    target_include_directories(${target} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(${target} PUBLIC _GNU_SOURCE)
    nrcsi_strict(${target})
endfunction()

find_path(UTHASH_INCLUDE uthash.h REQUIRED)

# libnrcsi-client needs OpenSSL alone.
add_library(nrcsi_client_objects OBJECT client/channel.c client/client.c common/address.c common/buffer.c
    common/tls.c)
nrcsi_service_target(nrcsi_client_objects)
target_link_libraries(nrcsi_client_objects PRIVATE PkgConfig::openssl)
nrcsi_library(nrcsi_client client LINK ssl crypto)

# The engine and the text formats, which both programs use.
add_library(nrcsi_service STATIC
    common/arena.c common/schema.c common/table.c
    engine/answer.c engine/candidates.c engine/compile.c engine/port_maps.c engine/report.c engine/encode.c engine/engine.c engine/feed.c engine/fetch.c engine/glance.c engine/load.c engine/outcomes.c engine/pair.c
    engine/pair_answer.c engine/payload.c engine/plans.c engine/request.c engine/select.c engine/sizing.c engine/uci.c engine/ues.c
    text/config_file.c text/describe.c text/foreign.c text/json_print.c text/json_read.c text/json_write.c text/options.c
    text/log_time.c text/output_file.c text/progress.c text/scan.c text/source.c text/input.c text/written.c text/yaml.c)
nrcsi_service_target(nrcsi_service)
target_include_directories(nrcsi_service SYSTEM PUBLIC ${UTHASH_INCLUDE})
target_link_libraries(nrcsi_service PUBLIC nrcsi_static nrcsi_client_static nrcsi_proto PkgConfig::text m)

add_executable(nrcsid
    daemon/answers.c daemon/budget.c daemon/certificates.c daemon/connection.c daemon/listener.c daemon/log.c daemon/loop.c
    daemon/main.c daemon/notify.c daemon/pending.c daemon/metrics.c daemon/outbox.c daemon/pool.c daemon/reload.c daemon/requests.c
    daemon/stream.c daemon/threads.c daemon/ue_metrics.c)
nrcsi_service_target(nrcsid)
target_link_libraries(nrcsid PRIVATE nrcsi_service PkgConfig::libevent PkgConfig::openssl Threads::Threads)

set(NRCSI_DYGRAPHS /usr/share/javascript/dygraphs CACHE PATH "The folder of dygraph.min.js, for --html")
file(GLOB assets CONFIGURE_DEPENDS page/*.js page/*.css)
file(GLOB found CONFIGURE_DEPENDS ${NRCSI_DYGRAPHS}/dygraph.min.js)
if(NOT found)
    message(WARNING "Without dygraphs in ${NRCSI_DYGRAPHS}, --html is refused")
endif()
string(JOIN , embedded ${assets} ${NRCSI_DYGRAPHS}/dygraph.min.js ${NRCSI_DYGRAPHS}/dygraph.min.css)
add_custom_command(OUTPUT assets.c DEPENDS ${assets} ${found} ../cmake/embed.cmake
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=assets.c -DFILES=${embedded} -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)

file(GLOB tool_sources CONFIGURE_DEPENDS backend/*.c codebook/*.c guess/*.c ingest/*.c page/*.c replay/*.c rrc/*.c sim/*.c)
add_library(nrcsi_tools STATIC ${tool_sources} assets.c)
nrcsi_service_target(nrcsi_tools)
target_link_libraries(nrcsi_tools PUBLIC nrcsi_service PkgConfig::readers PkgConfig::openssl Threads::Threads)

add_executable(nrcsi_cli
    cli/bench.c cli/check_config.c cli/cli.c cli/codebook.c cli/decode.c cli/explain.c cli/fapi_map.c
    cli/import.c cli/load.c cli/main.c cli/presets.c cli/replay.c cli/sweep.c cli/typed.c cli/watch.c)
nrcsi_service_target(nrcsi_cli)
set_target_properties(nrcsi_cli PROPERTIES OUTPUT_NAME nrcsi)
target_link_libraries(nrcsi_cli PRIVATE nrcsi_tools)

# What the Python package loads. It has the engine inside, and exports nothing else of it.
add_library(nrcsi_python MODULE python/bridge.c python/simulation.c python/stack.c)
nrcsi_service_target(nrcsi_python)
set_target_properties(nrcsi_python PROPERTIES OUTPUT_NAME nrcsi-python)
target_link_libraries(nrcsi_python PRIVATE nrcsi_tools)
target_link_options(nrcsi_python PRIVATE LINKER:--exclude-libs=ALL,--as-needed)

# The package as the build leaves it, for PYTHONPATH=build/site.
file(GLOB modules CONFIGURE_DEPENDS ../python/nrcsi/*.py)
set(site ${PROJECT_BINARY_DIR}/site/nrcsi)
file(MAKE_DIRECTORY ${site})
foreach(path ${modules} ../../lib/libnrcsi-python.so)
    cmake_path(GET path FILENAME name)
    file(CREATE_LINK ${path} ${site}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../bin/nrcsi ${site}/nrcsi-tool SYMBOLIC)
