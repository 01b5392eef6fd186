# Seeded configurations and reports. Of the service it uses two headers, so it cross-compiles.
add_library(test_support STATIC support/generate.c support/later.c)
target_include_directories(test_support PUBLIC . ../service ../src)
target_compile_definitions(test_support PUBLIC _GNU_SOURCE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC nrcsi_static m)

if(NRCSI_FUZZ)
    add_subdirectory(fuzz)
    return()
endif()

# These two need only the library and libm, so they also run on Arm under emulation.
add_executable(compare_isa src/dsp/compare_isa.c)
add_executable(vector_runner vectors/runner.c)
target_link_libraries(compare_isa PRIVATE test_support)
target_link_libraries(vector_runner PRIVATE test_support)
add_test(NAME compare_isa COMMAND compare_isa)
if(NOT NRCSI_SERVICE OR NOT NRCSI_TOOLS)
    return()
endif()

add_library(service_support STATIC support/process.c support/requests.c)
target_link_libraries(service_support PUBLIC test_support nrcsi_tools)

add_executable(nrcsi-soak service/daemon/soak.c)
target_link_libraries(nrcsi-soak PRIVATE service_support)
add_executable(example-scheduler ../examples/scheduler.c)
target_compile_definitions(example-scheduler PRIVATE _DEFAULT_SOURCE)
target_link_libraries(example-scheduler PRIVATE nrcsi_proto nrcsi_client_static)
nrcsi_strict(example-scheduler)

set(soak_reports 200000)
if(sanitizers)
    set(soak_reports 10000)
endif()
foreach(transport unix tcp tls)
    add_test(NAME soak_${transport} COMMAND nrcsi-soak ${soak_reports} ${transport})
endforeach()

pkg_check_modules(openblas IMPORTED_TARGET openblas)
if(openblas_FOUND)
    add_executable(nrcsi-bench bench/decoding.c bench/main.c bench/pairing.c bench/replay.c bench/sockets.c bench/ue_table.c)
    target_link_libraries(nrcsi-bench PRIVATE service_support PkgConfig::openblas)
else()
    message(STATUS "Without OpenBLAS, nrcsi-bench is not built")
endif()

add_library(stacking-baseline MODULE bench/stacking.c)
target_link_libraries(stacking-baseline PRIVATE test_support)

pkg_check_modules(cmocka IMPORTED_TARGET cmocka)
if(NOT cmocka_FOUND)
    message(WARNING "Without cmocka, the tests are not built")
    return()
endif()

file(GLOB_RECURSE unit_tests CONFIGURE_DEPENDS *_test.c)
foreach(source ${unit_tests})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE service_support PkgConfig::cmocka)
    add_test(NAME ${name} COMMAND ${name})
endforeach()
target_link_options(allocation_test PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc)

# The programs are tested from outside, in Python. Debian's python3-protobuf serves Debian's Python.
find_program(PYTHON python3 HINTS /usr/bin)
find_program(PROTOC protoc)
if(NOT PYTHON OR NOT PROTOC)
    message(WARNING "Without python3 and protoc, the programs are not tested")
    return()
endif()
set(python_dir ${PROJECT_BINARY_DIR}/python)
add_custom_command(OUTPUT ${python_dir}/nrcsi/v1/nrcsi_pb2.py DEPENDS ../proto/nrcsi/v1/nrcsi.proto
    COMMAND ${CMAKE_COMMAND} -E make_directory ${python_dir}
    COMMAND ${PROTOC} -I${PROJECT_SOURCE_DIR}/proto --python_out=${python_dir} nrcsi/v1/nrcsi.proto)
add_custom_target(python_proto ALL DEPENDS ${python_dir}/nrcsi/v1/nrcsi_pb2.py)

file(GLOB_RECURSE program_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.py)
foreach(script ${program_tests})
    cmake_path(GET script STEM name)
    add_test(NAME ${name} COMMAND ${PYTHON} -B -m unittest ${script} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT NRCSI_BUILD=${PROJECT_BINARY_DIR})
endforeach()
add_test(NAME pytest COMMAND ${PYTHON} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python)
set_tests_properties(pytest PROPERTIES ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/site;PYTHONDONTWRITEBYTECODE=1")
# These make builds of their own, which sanitizers add nothing to, or load the engine into Python.
set_tests_properties(arm_test manual_test package_test pip_test pytest typing_test PROPERTIES LABELS plain_build)
# `./run quick` takes these, each of which runs in about a second or less.
set_property(TEST allocation_test client_test compare_isa decode_test encode_test fit_test grants_test later_test link_test
    pairing_test plan_test precoder_test staleness_test weights_test commands_test requests_test APPEND PROPERTY LABELS quick)
