set(dependencies PkgConfig::FFTW PkgConfig::OPENBLAS OpenMP::OpenMP_C m)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
include_directories(. include)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(sphex_objects OBJECT ${sources})
target_link_libraries(sphex_objects PRIVATE ${dependencies})
set(objects $<TARGET_OBJECTS:sphex_objects>)

# The kernels are compiled once for each instruction set and precision, and chosen at run time.
set(kernel_sets portable portable_single)
set(flags_avx2 -mavx2 -mfma)
set(flags_portable_single -DKERNEL_SINGLE)
set(flags_avx2_single -mavx2 -mfma -DKERNEL_SINGLE)
set(flags_avx512 -mavx512f -mavx512dq -mfma)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  list(APPEND kernel_sets avx2 avx2_single avx512)
endif()
file(GLOB kernel_sources CONFIGURE_DEPENDS kernels/*.c)
foreach(set ${kernel_sets})
  add_library(sphex_kernels_${set} OBJECT ${kernel_sources})
  target_compile_definitions(sphex_kernels_${set} PRIVATE KERNEL_SET=${set}
                                                  $<$<BOOL:${SPHEX_SANITIZE}>:KERNEL_PLAIN_LOOPS>)
  target_compile_options(sphex_kernels_${set} PRIVATE -ffp-contract=fast ${flags_${set}})
  list(APPEND objects $<TARGET_OBJECTS:sphex_kernels_${set}>)
endforeach()

# sphex_engine is the static library, whose internal headers the solver may use too.
add_library(sphex_engine STATIC ${objects})
target_include_directories(sphex_engine PUBLIC . include)
target_link_libraries(sphex_engine PUBLIC ${dependencies})

add_library(sphex_shared SHARED ${objects})
target_link_libraries(sphex_shared PRIVATE ${dependencies})
set_target_properties(sphex_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
set_target_properties(sphex_engine sphex_shared PROPERTIES OUTPUT_NAME sphex)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sphex)
configure_package_config_file(sphexConfig.cmake.in sphexConfig.cmake
  INSTALL_DESTINATION ${package_folder}
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(sphexConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
# The pkg-config file finds the headers from its own place, so that any prefix works.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
                                 ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN OpenMP_C_LIBRARIES " " openmp_libraries)
configure_file(sphex.pc.in sphex.pc @ONLY)

install(TARGETS sphex_engine sphex_shared)
install(FILES include/sphex.h TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sphexConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/sphexConfigVersion.cmake DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sphex.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
