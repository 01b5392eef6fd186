cmake_minimum_required(VERSION 3.21)

file(STRINGS include/nrcsi/base.h version_lines REGEX "^#define NRCSI_VERSION_")
string(REGEX MATCHALL "[0-9]+" version_parts "${version_lines}")
list(JOIN version_parts "." version)
project(nrcsi VERSION ${version} LANGUAGES C DESCRIPTION "5G NR CSI decoder: UCI bits to precoding matrices")

# A project that embeds this one gets the library alone, which needs nothing but libm.
option(NRCSI_SERVICE "Build nrcsid, nrcsi and libnrcsi-client" ${PROJECT_IS_TOP_LEVEL})
option(NRCSI_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(NRCSI_INSTALL "Add install rules" ${PROJECT_IS_TOP_LEVEL})
option(NRCSI_WERROR "Treat warnings in the source as errors" OFF)
option(NRCSI_SANITIZE "Build with ASan and UBSan" OFF)
option(NRCSI_FUZZ "Build the libFuzzer targets (needs clang)" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(PROJECT_IS_TOP_LEVEL)
    if(NOT CMAKE_BUILD_TYPE)
        set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
    endif()
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
    set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
    set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()

if(NRCSI_SANITIZE OR NRCSI_FUZZ)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()
if(NRCSI_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
include(cmake/targets.cmake)

add_subdirectory(src)

