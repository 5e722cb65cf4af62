find_package(Eigen3 REQUIRED NO_MODULE)

cloudcut_module(solvers USES core graph LINKS Eigen3::Eigen TBB::tbb)

include(cuda)
cloudcut_add_cuda(cloudcut_solvers problems/cluster/thrust_engine.cu
                  problems/cluster/ginzburg_landau.cpp)
