# A project of its own, to copy: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.21)
project(microphone LANGUAGES C)

if(NOT TARGET isight::isight)
  find_package(isight 0.1 REQUIRED)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)

add_executable(microphone_test microphone.c microphone_test.c)
target_link_libraries(microphone_test PRIVATE isight::isight PkgConfig::CUNIT)

enable_testing()
add_test(NAME example.microphone COMMAND microphone_test)
