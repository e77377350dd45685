# Builds the wheel's compiled parts, for the pyproject.toml at the root.
cmake_minimum_required(VERSION 3.26)
project(twopass C)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "The twopass package is for Linux with glibc.")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.SABIModule)
find_program(GO go)
find_program(GNU_MAKE NAMES gmake make)
if(NOT GO OR NOT GNU_MAKE)
  message(FATAL_ERROR "Building twopass needs Go and GNU make on the PATH. Installing its wheel needs neither.")
endif()

# The library, its Go half and the command are the Makefile's. A wheel has no links, so the library gets its soname.
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)
set(made ${PROJECT_BINARY_DIR}/made)
add_custom_target(make_library
  COMMAND ${GNU_MAKE} -s -C ${root} command shared BUILD=${made} GO=${GO} CC=${CMAKE_C_COMPILER}
  COMMAND ${CMAKE_COMMAND} -E copy ${made}/libtwopass.so.1 ${PROJECT_BINARY_DIR}/libtwopass.so.1
  BYPRODUCTS ${PROJECT_BINARY_DIR}/libtwopass.so.1
  VERBATIM)
add_library(library SHARED IMPORTED)
set_target_properties(library PROPERTIES
  IMPORTED_LOCATION ${PROJECT_BINARY_DIR}/libtwopass.so.1 INTERFACE_INCLUDE_DIRECTORIES ${root}/cgo/include)
add_dependencies(library make_library)
install(PROGRAMS ${PROJECT_BINARY_DIR}/libtwopass.so.1 ${made}/twopass DESTINATION twopass/lib)
install(DIRECTORY ${made}/ DESTINATION twopass/lib USE_SOURCE_PERMISSIONS FILES_MATCHING PATTERN "*-go")

add_custom_command(OUTPUT _ffi.c
  COMMAND Python::Interpreter ${PROJECT_SOURCE_DIR}/native/generate.py ${CMAKE_C_COMPILER} ${root}/cgo/include _ffi.c
  DEPENDS native/generate.py ${root}/cgo/include/twopass.h
  VERBATIM)

Python_add_library(_ffi MODULE USE_SABI 3.10 WITH_SOABI _ffi.c)
Python_add_library(_ngram MODULE USE_SABI 3.10 WITH_SOABI native/module.c native/scorer.c native/state.c)
target_compile_options(_ngram PRIVATE -Wall -Wextra -Wno-unused-parameter -fno-plt)
foreach(module _ffi _ngram)
  target_link_libraries(${module} PRIVATE library)
  set_target_properties(${module} PROPERTIES INSTALL_RPATH "$ORIGIN/lib" C_VISIBILITY_PRESET hidden)
  install(TARGETS ${module} DESTINATION twopass)
endforeach()
