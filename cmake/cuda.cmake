# cloudcut_add_cuda(TARGET SOURCE)
#
# If CLOUDCUT_CUDA is on and a toolkit is found, compiles a .cu file into a library, and defines
# CLOUDCUT_HAS_CUDA in its sources. The runtime is linked statically and loads the driver only
# when it is first asked for a GPU, so the result also runs where neither is installed.
#
# nvcc is called directly, because CMake's CUDA language has no C++20 before 3.25.2.

option(CLOUDCUT_CUDA "Build the GPU back end if the CUDA toolkit is found" ON)
set(CLOUDCUT_CUDA_ARCHITECTURES "" CACHE STRING "GPU architectures, oldest first, such as 80;90")

if(CLOUDCUT_CUDA AND NOT CLOUDCUT_SANITIZE)
  find_package(CUDAToolkit 12 QUIET GLOBAL)
endif()

function(cloudcut_add_cuda target source)
  if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
    message(STATUS "Building without CUDA")
    return()
  endif()

  # Code for 80 also runs on 86 and 89. The driver compiles the oldest one's PTX for any other GPU.
  set(architectures ${CLOUDCUT_CUDA_ARCHITECTURES})
  if(NOT architectures)
    set(architectures 75 80 90)
    if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
      list(APPEND architectures 100 120)
    endif()
  endif()
  message(STATUS "Building with CUDA ${CUDAToolkit_VERSION} for ${architectures}")
  # The kernels use nothing of a later architecture, so one pass of the front end serves all.
  list(GET architectures 0 oldest)
  list(JOIN architectures ",sm_" machines)

  set(object ${CMAKE_CURRENT_BINARY_DIR}/${target}_cuda.o)
  set(includes $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
  # -O1 concerns only the host, which launches kernels. NVTX would mark each launch for profilers.
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${CMAKE_CXX_COMPILER_LAUNCHER} ${CUDAToolkit_NVCC_EXECUTABLE}
            -std=c++20 -O1 -DNDEBUG -DNVTX_DISABLE -DCCCL_DISABLE_NVTX --fmad=false
            --gpu-architecture=compute_${oldest} --gpu-code=compute_${oldest},sm_${machines}
            -Xcompiler=-fPIC,-fvisibility=hidden $<$<BOOL:${CLOUDCUT_WERROR}>:-Werror=all-warnings>
            "-I$<JOIN:${includes},;-I>" -MD -MF ${object}.d
            -c ${CMAKE_CURRENT_SOURCE_DIR}/${source} -o ${object}
    DEPENDS ${source}
    DEPFILE ${object}.d
    COMMENT "Building CUDA object ${source}"
    COMMAND_EXPAND_LISTS VERBATIM)
  target_sources(${target} PRIVATE ${object})
  # No installed header leads to this object, so users of an install need no toolkit.
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:CUDA::cudart_static>)
  target_compile_definitions(${target} PRIVATE CLOUDCUT_HAS_CUDA)
endfunction()
