# Seeded configurations and reports. Of the service it uses two headers, so it cross-compiles.
add_library(test_support STATIC support/generate.c)
target_include_directories(test_support PUBLIC . ../service)
target_compile_definitions(test_support PUBLIC _GNU_SOURCE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC nrcsi_static m)

if(NRCSI_FUZZ)
    add_subdirectory(fuzz)
    return()
endif()
