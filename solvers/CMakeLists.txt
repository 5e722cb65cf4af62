find_package(Eigen3 REQUIRED NO_MODULE)

cloudcut_module(solvers USES core graph LINKS Eigen3::Eigen TBB::tbb)

# Units that can compile side by side: the problems in two, all that includes Eigen, and the rest.
cloudcut_unit(cloudcut_solvers methods "" *.cpp)
cloudcut_unit(cloudcut_solvers problems "" problems/*.cpp)
cloudcut_unit(cloudcut_solvers destripe -O2 problems/destripe/*.cpp)
cloudcut_unit(cloudcut_solvers classify -O2 problems/classify/*.cpp geometry/pyramid.cpp
              problems/smooth/potts.cpp)
cloudcut_unit(cloudcut_solvers forest "" learning/forest.cpp)
cloudcut_unit(cloudcut_solvers starts "" problems/cluster/*_start.cpp problems/cluster/geodesic.cpp
              problems/cluster/scores.cpp learning/blend.cpp learning/folds.cpp learning/k_means.cpp
              learning/logistic.cpp)
cloudcut_unit(cloudcut_solvers eigen "" geometry/shape.cpp learning/symmetric_eigen.cpp
              problems/destripe/least_squares.cpp)

include(cuda)
cloudcut_add_cuda(cloudcut_solvers problems/cluster/thrust_engine.cu)
# It alone calls CUDA. In a unit with the others, it would make all their users link the runtime.
set_source_files_properties(problems/cluster/ginzburg_landau.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
