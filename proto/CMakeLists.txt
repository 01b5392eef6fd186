find_program(PROTOC_C protoc-c REQUIRED)
set(generated nrcsi/v1/nrcsi.pb-c.c nrcsi/v1/nrcsi.pb-c.h)
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
add_custom_command(OUTPUT ${generated} DEPENDS nrcsi/v1/nrcsi.proto
    COMMAND ${PROTOC_C} -I${CMAKE_CURRENT_SOURCE_DIR} --c_out=${CMAKE_CURRENT_BINARY_DIR} nrcsi/v1/nrcsi.proto)

add_library(nrcsi_proto STATIC ${generated})
target_include_directories(nrcsi_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(nrcsi_proto PUBLIC PkgConfig::protobuf_c)
