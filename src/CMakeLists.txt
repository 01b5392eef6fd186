add_library(nrcsi_objects OBJECT
    common.c
    codebook/basis.c codebook/codebook.c codebook/etype2.c codebook/ieee80216m.c codebook/tables.c
    codebook/type1.c codebook/type2.c
    config/plan.c config/restriction.c config/subbands.c config/validate.c
    dsp/c.c dsp/dsp.c dsp/weights.c
    link/link.c
    mu/correlate.c mu/greedy.c mu/known.c mu/lanes.c mu/pairing.c mu/rzf.c mu/segments.c
    uci/decode.c uci/decode_word.c uci/encode.c uci/fit.c uci/measure.c uci/report.c uci/uci.c)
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
