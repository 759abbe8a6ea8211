set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

add_library(sphex_settings INTERFACE)
target_include_directories(sphex_settings INTERFACE . ../transforms ../transforms/include)
target_compile_definitions(sphex_settings INTERFACE SPHEX_VERSION="${PROJECT_VERSION}")
target_link_libraries(sphex_settings INTERFACE ${solver_dependencies} ${CMAKE_DL_LIBS})

# The studies belong to the program alone: a sweep starts processes, and ARPACK keeps static state.
file(GLOB studies CONFIGURE_DEPENDS sweep/*.c modes/*.c steady/*.c)
file(GLOB commands CONFIGURE_DEPENDS cli/*.c)
file(GLOB ranks parallel/comm.c)
file(GLOB core CONFIGURE_DEPENDS */*.c)
list(REMOVE_ITEM core ${studies} ${commands} ${ranks})
add_library(sphex_core OBJECT ${core})
target_link_libraries(sphex_core PRIVATE sphex_settings sphex_engine)

# All but the commands, for the program and the tests.
add_library(sphex_solver STATIC $<TARGET_OBJECTS:sphex_core> ${studies} ${ranks})
target_link_libraries(sphex_solver PUBLIC sphex_settings sphex_engine)
if(SPHEX_HAVE_MPI)
  target_compile_definitions(sphex_solver PUBLIC SPHEX_HAVE_MPI)
  target_link_libraries(sphex_solver PUBLIC MPI::MPI_C)
endif()

add_executable(sphex ${commands})
target_link_libraries(sphex PRIVATE sphex_solver)
set_target_properties(sphex PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The public library has the calls of both headers, and no MPI.
add_library(sphex_solver_shared SHARED $<TARGET_OBJECTS:sphex_core> ${ranks})
target_link_libraries(sphex_solver_shared PRIVATE -Wl,--whole-archive sphex_engine
                                                  -Wl,--no-whole-archive sphex_settings)
target_link_options(sphex_solver_shared PRIVATE -Wl,--as-needed)
set_target_properties(sphex_solver_shared PROPERTIES OUTPUT_NAME sphex_solver)

if(SKBUILD)
  # A wheel holds no links, so there the library has one name. See pyproject.toml.
  install(TARGETS sphex sphex_solver_shared RUNTIME DESTINATION sphex COMPONENT python
                                            LIBRARY DESTINATION sphex COMPONENT python)
  foreach(place sphex ${SKBUILD_DATA_DIR}/share/sphex)
    install(DIRECTORY ../configs DESTINATION ${place} COMPONENT python)
  endforeach()
  install(PROGRAMS ../runs/globe.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME sphex-globe
          COMPONENT python)
  if(SPHEX_FONT_FILE)
    get_filename_component(font ${SPHEX_FONT_FILE} REALPATH)
    install(FILES ${font} DESTINATION sphex RENAME DejaVuSans.ttf COMPONENT python)
  endif()
  return()
endif()

set_target_properties(sphex_solver_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
                                 ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(api/sphex-solver.pc.in sphex-solver.pc @ONLY)
install(TARGETS sphex sphex_solver_shared)
install(FILES api/sphex_solver.h TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sphex-solver.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
