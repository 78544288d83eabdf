# Language, warnings and sanitizers, the same for every target.
option(ISIGHT_WERROR "Treat compiler warnings as errors" OFF)
option(ISIGHT_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

option(ISIGHT_FUZZ "Build the fuzz targets with libFuzzer, which needs clang" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 ISIGHT_VERSION="${PROJECT_VERSION}")
# Fused multiply-add would make sample values depend on the processor.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -ffp-contract=off)

if(ISIGHT_WERROR)
  add_compile_options(-Werror)
endif()
if(ISIGHT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()
if(ISIGHT_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
