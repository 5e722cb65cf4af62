find_package(Eigen3 REQUIRED NO_MODULE)

cloudcut_module(solvers USES core graph LINKS Eigen3::Eigen TBB::tbb)

include(cuda)
cloudcut_add_cuda(cloudcut_solvers ginzburg_landau/thrust_engine.cu
                  ginzburg_landau/ginzburg_landau.cpp)
