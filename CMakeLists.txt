cmake_minimum_required(VERSION 3.16)
project(sphex VERSION 0.1.0 LANGUAGES C DESCRIPTION "A PDE solver on the sphere")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(SPHEX_WERROR "Treat warnings as errors" OFF)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -Wformat=2 -Wvla -fno-math-errno $<$<BOOL:${SPHEX_WERROR}>:-Werror>)

include(GNUInstallDirs)
find_package(OpenMP REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PNG REQUIRED)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(LIBCONFIG REQUIRED IMPORTED_TARGET libconfig)
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)

add_subdirectory(transforms)

file(GLOB solver_sources CONFIGURE_DEPENDS solver/*/*.c)
list(FILTER solver_sources EXCLUDE REGEX "/solver/cli/[^/]*$")
add_library(sphex_solver STATIC ${solver_sources})
target_include_directories(sphex_solver PUBLIC solver)
target_compile_definitions(sphex_solver PUBLIC SPHEX_VERSION="${PROJECT_VERSION}")
target_link_libraries(sphex_solver PUBLIC sphex_engine PkgConfig::NETCDF PkgConfig::LIBCONFIG
                                          PNG::PNG OpenMP::OpenMP_C m)

file(GLOB cli_sources CONFIGURE_DEPENDS solver/cli/*.c)
if(cli_sources)
  add_executable(sphex ${cli_sources})
  target_link_libraries(sphex PRIVATE sphex_solver)
endif()

if(CMOCKA_FOUND)
  enable_testing()
  add_subdirectory(tests)
endif()
