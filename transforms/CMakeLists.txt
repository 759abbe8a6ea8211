pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(sphex_engine STATIC ${sources})
target_include_directories(sphex_engine PUBLIC . include)
target_link_libraries(sphex_engine PUBLIC PkgConfig::FFTW PkgConfig::OPENBLAS OpenMP::OpenMP_C m)
