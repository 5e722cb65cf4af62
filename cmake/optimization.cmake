# cloudcut_optimize(TARGET OPTION...)
#
# Puts a lighter level in the place of -O3. Builds for editing or with sanitizers keep their own.
function(cloudcut_optimize target)
  if(CMAKE_CXX_FLAGS_RELEASE MATCHES -O3 AND NOT CLOUDCUT_SANITIZE)
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:${ARGN}>")
  endif()
endfunction()
