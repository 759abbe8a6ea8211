# A user's project: the example of docs/transform.md, against the installed library.
cmake_minimum_required(VERSION 3.16)
project(example C)
find_package(sphex REQUIRED)

add_executable(example_shared ${EXAMPLE})
target_link_libraries(example_shared PRIVATE sphex::sphex)
add_executable(example_static ${EXAMPLE})
target_link_libraries(example_static PRIVATE sphex::static)
