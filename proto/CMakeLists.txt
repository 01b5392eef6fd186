find_program(PROTOC_C protoc-c REQUIRED)
set(generated nrcsi/v1/nrcsi.pb-c.c nrcsi/v1/nrcsi.pb-c.h)
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
add_custom_command(OUTPUT ${generated} DEPENDS nrcsi/v1/nrcsi.proto
    COMMAND ${PROTOC_C} -I${CMAKE_CURRENT_SOURCE_DIR} --c_out=${CMAKE_CURRENT_BINARY_DIR} nrcsi/v1/nrcsi.proto)

add_library(nrcsi_proto STATIC ${generated})
set_target_properties(nrcsi_proto PROPERTIES OUTPUT_NAME nrcsi-messages EXPORT_NAME messages)
target_include_directories(nrcsi_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(nrcsi_proto PUBLIC $<BUILD_INTERFACE:PkgConfig::protobuf_c>
    INTERFACE $<INSTALL_INTERFACE:protobuf-c> $<INSTALL_INTERFACE:nrcsi::client>)
# It is installed, and GCC's intermediate code would tie it to this version of the compiler.
target_compile_options(nrcsi_proto PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-lto>)
