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

# ---- Libraries. runs/setup.sh looks for the same ones, in the same places. ----

function(stop_for_lack_of what)
  message(FATAL_ERROR "sphex needs ${what}. On Debian or Ubuntu:
  sudo apt-get install gcc libc6-dev make cmake pkg-config libfftw3-dev \\
    libopenblas-openmp-dev liblapacke-dev libarpack2-dev libnetcdf-dev \\
    libconfig-dev libpng-dev zlib1g-dev libfreetype-dev fonts-dejavu-core
Without root, from sphex's sources, and then in a fresh build folder:
  conda env create --file runs/environment.yml
  conda activate sphex
On a cluster, load the modules that let pkg-config find the libraries.")
endfunction()

# An active conda environment comes first if it has every library. One that merely holds a netCDF
# for Python is not mixed with the system's libraries.
set(modules fftw3 openblas arpack netcdf libconfig libpng zlib freetype2)
set(conda_libraries $ENV{CONDA_PREFIX})
foreach(module ${modules})
  if(NOT EXISTS ${conda_libraries}/lib/pkgconfig/${module}.pc)
    set(conda_libraries "")
  endif()
endforeach()
list(APPEND CMAKE_PREFIX_PATH ${conda_libraries})
# Conda's compilers have a C library of their own, with which the system's libraries do not link.
get_filename_component(compiler_prefix ${CMAKE_C_COMPILER}/../.. ABSOLUTE)
if(EXISTS ${compiler_prefix}/conda-meta)
  set(conda_compiler ${compiler_prefix})
endif()

# Sets NAME_FOUND and the other variables of pkg_check_modules, and makes PkgConfig::NAME.
macro(find_module name module)
  pkg_check_modules(${name} IMPORTED_TARGET ${module})
  if(conda_compiler AND ${name}_LIBDIR MATCHES "^/(usr|lib)"
     AND NOT EXISTS ${${name}_LIBDIR}/../conda-meta)
    message(STATUS "  but it is the system's, and the compiler is conda's")
    set(${name}_FOUND "" CACHE INTERNAL "")
  endif()
  if(NOT ${name}_FOUND AND NOT "${ARGN}" STREQUAL OPTIONAL)
    list(APPEND missing ${module})
  endif()
endmacro()

find_package(OpenMP)
find_package(PkgConfig)
if(NOT OpenMP_C_FOUND OR NOT PKG_CONFIG_FOUND)
  stop_for_lack_of("pkg-config and a compiler with OpenMP (for Clang, libomp-dev)")
endif()
find_module(FFTW fftw3)
find_module(OPENBLAS openblas)
find_module(ARPACK arpack)
find_module(NETCDF netcdf>=4.8)
find_module(LIBCONFIG libconfig)
find_module(PNG libpng)
find_module(ZLIB zlib)
find_module(FREETYPE freetype2)
find_module(CMOCKA cmocka OPTIONAL)
# What the solver links, MPI apart.
set(solver_dependencies PkgConfig::NETCDF PkgConfig::LIBCONFIG PkgConfig::FREETYPE PkgConfig::PNG
                        PkgConfig::ZLIB PkgConfig::ARPACK PkgConfig::OPENBLAS OpenMP::OpenMP_C m)
if(NOT EXISTS ${OPENBLAS_INCLUDEDIR}/lapacke.h) # most builds of OpenBLAS hold LAPACKE
  find_module(LAPACKE lapacke)
  list(PREPEND solver_dependencies PkgConfig::LAPACKE)
endif()
if(missing)
  list(JOIN missing ", " missing)
  stop_for_lack_of("these libraries, which were not found: ${missing}")
endif()

# GNU libiconv's header hides the C library's wherever it lies beside one that we include.
find_library(SPHEX_ICONV_LIBRARY iconv NO_DEFAULT_PATH
             HINTS ${NETCDF_LIBDIR} ${LIBCONFIG_LIBDIR} ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES})
if(SPHEX_ICONV_LIBRARY)
  list(APPEND solver_dependencies ${SPHEX_ICONV_LIBRARY})
endif()

# With conda, only the environment's own MPI will do, or one that the user names.
set(conda ${conda_libraries} ${conda_compiler})
if(SPHEX_MPI AND conda AND NOT MPI_HOME)
  find_program(MPI_C_COMPILER mpicc HINTS ${conda} PATH_SUFFIXES bin NO_DEFAULT_PATH)
  find_program(MPIEXEC_EXECUTABLE mpiexec HINTS ${conda} PATH_SUFFIXES bin NO_DEFAULT_PATH)
endif()
if(SPHEX_MPI AND (NOT conda OR MPI_HOME OR MPI_C_COMPILER))
  find_package(MPI COMPONENTS C)
  set(SPHEX_HAVE_MPI ${MPI_C_FOUND})
endif()

# Installed files find the libraries that they were built with, with no module or environment.
option(CMAKE_INSTALL_RPATH_USE_LINK_PATH "Keep the libraries' folders in installed files" ON)

# The program remembers the font, so that it finds conda's while the environment is not active.
find_file(SPHEX_FONT_FILE DejaVuSans.ttf DOC "DejaVu Sans, for the text in pictures"
          HINTS ${FREETYPE_PREFIX}/fonts PATHS /usr/share/fonts $ENV{HOME}/.local/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu-sans-fonts dejavu TTF truetype)
add_compile_definitions(SPHEX_FONT_FILE="$<$<BOOL:${SPHEX_FONT_FILE}>:${SPHEX_FONT_FILE}>")

add_subdirectory(transforms)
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
