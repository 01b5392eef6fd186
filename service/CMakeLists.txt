find_path(UTHASH_INCLUDE uthash.h REQUIRED)

# libnrcsi-client needs OpenSSL alone.
add_library(nrcsi_client_objects OBJECT client/channel.c client/client.c common/buffer.c net/address.c
    net/tls.c)
nrcsi_service_target(nrcsi_client_objects)
target_link_libraries(nrcsi_client_objects PRIVATE PkgConfig::openssl)
nrcsi_library(nrcsi_client client LINK ssl crypto)

# The engine and the formats, which the daemon and the tools both use.
file(GLOB service_sources CONFIGURE_DEPENDS engine/*.c files/*.c formats/*.c options/*.c schema/*.c text/*.c)
add_library(nrcsi_service STATIC common/arena.c common/table.c ${service_sources})
nrcsi_service_target(nrcsi_service)
target_include_directories(nrcsi_service SYSTEM PUBLIC ${UTHASH_INCLUDE})
target_link_libraries(nrcsi_service PUBLIC nrcsi_static nrcsi_client_static nrcsi_proto PkgConfig::text m)

file(GLOB daemon_sources CONFIGURE_DEPENDS daemon/*.c)
add_executable(nrcsid ${daemon_sources})
nrcsi_service_target(nrcsid)
target_link_libraries(nrcsid PRIVATE nrcsi_service PkgConfig::libevent PkgConfig::openssl Threads::Threads)
