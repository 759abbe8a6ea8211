cmake_minimum_required(VERSION 3.16)
project(sphex VERSION 0.1.0 LANGUAGES C DESCRIPTION "A PDE solver on the sphere")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(SPHEX_MPI "Use MPI if it is found" ON)
option(SPHEX_TESTS "Build the tests if cmocka is found" ON)
option(SPHEX_WERROR "Treat warnings as errors" OFF)
option(SPHEX_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -Wformat=2 -Wvla -fno-math-errno $<$<BOOL:${SPHEX_WERROR}>:-Werror>)
if(SPHEX_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
find_package(OpenMP REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf>=4.8)
pkg_check_modules(LIBCONFIG REQUIRED IMPORTED_TARGET libconfig)
pkg_check_modules(FREETYPE REQUIRED IMPORTED_TARGET freetype2)
pkg_check_modules(EIGENSOLVERS REQUIRED IMPORTED_TARGET lapacke arpack)
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(SPHEX_MPI)
  find_package(MPI COMPONENTS C)
  set(SPHEX_HAVE_MPI ${MPI_C_FOUND})
endif()

# The program remembers the font, so that it finds conda's while the environment is not active.
find_file(SPHEX_FONT_FILE DejaVuSans.ttf DOC "DejaVu Sans, for the text in pictures"
          HINTS ${FREETYPE_PREFIX}/fonts PATHS /usr/share/fonts $ENV{HOME}/.local/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu-sans-fonts dejavu TTF truetype)
add_compile_definitions(SPHEX_FONT_FILE="$<$<BOOL:${SPHEX_FONT_FILE}>:${SPHEX_FONT_FILE}>")

add_subdirectory(transforms)

# What the solver links, MPI apart.
set(solver_dependencies PkgConfig::NETCDF PkgConfig::LIBCONFIG PkgConfig::FREETYPE
                        PkgConfig::EIGENSOLVERS PNG::PNG ZLIB::ZLIB OpenMP::OpenMP_C m)
add_subdirectory(solver)

if(SPHEX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

# ---- Installing. transforms/ and solver/ install the libraries and the program. ----

set(shared_dir ${CMAKE_INSTALL_DATADIR}/sphex)
install(DIRECTORY configs DESTINATION ${shared_dir})
install(PROGRAMS runs/globe.py DESTINATION ${CMAKE_INSTALL_BINDIR} RENAME sphex-globe)
install(FILES solver/cli/completion.bash
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME sphex)
install(FILES docs/sphex.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR}
        FILES_MATCHING PATTERN *.md PATTERN *.png PATTERN *.svg)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The sphex project" CACHE STRING "The Debian package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Runs reaction-diffusion and shallow-water experiments from a config file, on a
fast spherical harmonic transform, which is included as a C library.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Any OpenBLAS has the symbols, but only this one shares OpenMP's threads. Pictures need the font.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-openmp, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview, ncview, libncarg-data, \
ferret-datasets, libfftw3-dev, libopenblas-openmp-dev")
if(SPHEX_HAVE_MPI)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS mpi-default-bin)
endif()
include(CPack)
