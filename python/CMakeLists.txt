# What the Python package loads. It has the engine inside, and exports nothing else of it.
file(GLOB bridge_sources CONFIGURE_DEPENDS bridge/*.c)
add_library(nrcsi_python MODULE ${bridge_sources})
nrcsi_service_target(nrcsi_python)
set_target_properties(nrcsi_python PROPERTIES OUTPUT_NAME nrcsi-python)
target_link_libraries(nrcsi_python PRIVATE nrcsi_tools)
target_link_options(nrcsi_python PRIVATE LINKER:--exclude-libs=ALL,--as-needed)

# The package as the build leaves it, for PYTHONPATH=build/site.
file(GLOB modules CONFIGURE_DEPENDS nrcsi/*.py nrcsi/py.typed)
set(site ${PROJECT_BINARY_DIR}/site/nrcsi)
file(MAKE_DIRECTORY ${site})
foreach(path ${modules} ../../lib/libnrcsi-python.so)
    cmake_path(GET path FILENAME name)
    file(CREATE_LINK ${path} ${site}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../bin/nrcsi ${site}/nrcsi-tool SYMBOLIC)
