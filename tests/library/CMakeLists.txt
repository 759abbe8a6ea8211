# A user's project: the manual's two examples, against the installed libraries.
cmake_minimum_required(VERSION 3.16)
project(example C)
find_package(sphex REQUIRED)

add_executable(example_shared ${EXAMPLES}/example.c)
target_link_libraries(example_shared PRIVATE sphex::sphex)
add_executable(example_static ${EXAMPLES}/example.c)
target_link_libraries(example_static PRIVATE sphex::static)
add_executable(fisher ${EXAMPLES}/fisher.c)
target_link_libraries(fisher PRIVATE sphex::solver m)
