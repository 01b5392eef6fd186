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
    engine/answer.c engine/candidates.c engine/compile.c engine/port_maps.c engine/report.c engine/encode.c engine/engine.c engine/feed.c engine/glance.c engine/load.c engine/pair.c
    engine/pair_answer.c engine/payload.c engine/plans.c engine/request.c engine/select.c engine/sizing.c engine/uci.c engine/ues.c
    text/config_file.c text/describe.c text/json_read.c text/json_write.c text/options.c
    text/progress.c text/scan.c text/source.c text/input.c text/written.c text/yaml.c)
nrcsi_service_target(nrcsi_service)
target_include_directories(nrcsi_service SYSTEM PUBLIC ${UTHASH_INCLUDE})
target_link_libraries(nrcsi_service PUBLIC nrcsi_static nrcsi_client_static nrcsi_proto PkgConfig::text m)

add_executable(nrcsid
    daemon/answers.c daemon/certificates.c daemon/connection.c daemon/listener.c daemon/log.c daemon/loop.c
    daemon/main.c daemon/metrics.c daemon/outbox.c daemon/pool.c daemon/reload.c daemon/requests.c
    daemon/stream.c daemon/threads.c daemon/ue_metrics.c)
nrcsi_service_target(nrcsid)
target_link_libraries(nrcsid PRIVATE nrcsi_service PkgConfig::libevent PkgConfig::openssl Threads::Threads)

file(GLOB tool_sources CONFIGURE_DEPENDS backend/*.c guess/*.c ingest/*.c replay/*.c rrc/*.c sim/*.c)
add_library(nrcsi_tools STATIC ${tool_sources})
nrcsi_service_target(nrcsi_tools)
target_link_libraries(nrcsi_tools PUBLIC nrcsi_service PkgConfig::readers Threads::Threads)

add_executable(nrcsi_cli
    cli/bench.c cli/check_config.c cli/cli.c cli/codebook.c cli/decode.c cli/explain.c cli/fapi_map.c
    cli/import.c cli/load.c cli/main.c cli/meaning.c cli/replay.c cli/typed.c cli/watch.c)
nrcsi_service_target(nrcsi_cli)
set_target_properties(nrcsi_cli PROPERTIES OUTPUT_NAME nrcsi)
target_link_libraries(nrcsi_cli PRIVATE nrcsi_tools)
