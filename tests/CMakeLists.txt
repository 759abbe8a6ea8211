# Each test_*.c is one cmocka program.
file(GLOB test_sources CONFIGURE_DEPENDS unit/test_*.c e2e/test_*.c)
foreach(source ${test_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE sphex_solver PkgConfig::CMOCKA)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
