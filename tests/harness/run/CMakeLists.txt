# Small clients for the tests of `isight-sim run`. In a sanitized build they show that such clients work.
add_executable(run-client client.c files.c reach.c timing.c)
target_link_libraries(run-client PRIVATE pthread)
set_target_properties(run-client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
