cmake_minimum_required(VERSION 3.13)
project(search LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(fibcode 0.2.0 REQUIRED)

add_executable(search search.cpp)
target_link_libraries(search PRIVATE fibcode::fibcode)

add_executable(search_static search.cpp)
target_link_libraries(search_static PRIVATE fibcode::fibcode_static)
