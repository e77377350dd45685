cmake_minimum_required(VERSION 3.10)
project(two_passes C)
find_package(twopass 0.1 REQUIRED)

add_executable(two_passes two_passes.c)
target_link_libraries(two_passes twopass::twopass)

add_executable(two_passes_static two_passes.c)
target_link_libraries(two_passes_static twopass::static)
