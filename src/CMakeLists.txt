file(GLOB sources CONFIGURE_DEPENDS families/*.c families/*/*.c ieee80216m/*.c link/*.c mu/*.c parts/*.c payload/*.c
    selection/*.c)
add_library(nrcsi_objects OBJECT common.c dsp/c.c dsp/dsp.c dsp/weights.c ${sources})
target_include_directories(nrcsi_objects PRIVATE . ../include)
target_compile_options(nrcsi_objects PRIVATE -fno-math-errno -ffp-contract=fast -fno-semantic-interposition)
nrcsi_strict(nrcsi_objects)

# Only these files get an instruction set's flags, so the rest runs on any processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_sources(nrcsi_objects PRIVATE dsp/avx2.c dsp/avx512.c)
    set_source_files_properties(dsp/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mf16c")
    set_source_files_properties(dsp/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    target_sources(nrcsi_objects PRIVATE dsp/neon.c)
endif()

nrcsi_library(nrcsi nrcsi LINK m)

if(NRCSI_COVERAGE)
    target_compile_options(nrcsi_objects PRIVATE --coverage -O1)
    target_link_options(nrcsi PRIVATE --coverage)
    target_link_options(nrcsi_static INTERFACE --coverage)
endif()
