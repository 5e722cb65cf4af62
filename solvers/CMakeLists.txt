find_package(Eigen3 REQUIRED NO_MODULE)

cloudcut_module(solvers WHOLE USES core graph LINKS Eigen3::Eigen TBB::tbb)

# Three units, which can compile side by side: the problems, all that includes Eigen, and the rest.
file(GLOB_RECURSE problems CONFIGURE_DEPENDS problems/*.cpp)
set_source_files_properties(${problems} PROPERTIES UNITY_GROUP problems)
set_source_files_properties(geometry/shape.cpp learning/symmetric_eigen.cpp
                            PROPERTIES UNITY_GROUP eigen)

include(cuda)
cloudcut_add_cuda(cloudcut_solvers problems/cluster/thrust_engine.cu)
# It alone calls CUDA. In a unit with the others, it would make all their users link the runtime.
set_source_files_properties(problems/cluster/ginzburg_landau.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
