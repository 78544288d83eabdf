# A client for the tests of `isight-sim run --v4l2`.
add_executable(v4l2-client client.c)
target_link_libraries(v4l2-client PRIVATE pthread)
set_target_properties(v4l2-client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
