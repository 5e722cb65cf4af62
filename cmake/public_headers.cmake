# The installed headers: those that the manual and examples/ name, and those that they include.
# Every later release must keep them working, so think before adding one.
set(public_headers
    api/cloudcut.hpp
    core/buffer.hpp
    core/column.hpp
    core/error.hpp
    core/frame.hpp
    core/graph.hpp
    core/index.hpp
    core/metadata.hpp
    core/monitor.hpp
    core/random.hpp
    core/type.hpp
    graph/knn.hpp
    io/pcl.hpp
    pipeline/config/option.hpp
    pipeline/config/section.hpp
    pipeline/config/settings.hpp
    pipeline/config/stage.hpp
    pipeline/config/value.hpp
    pipeline/run/options.hpp
    pipeline/run/result.hpp
    solvers/certificate.hpp
    solvers/methods/maxflow/min_cut.hpp
    solvers/methods/pdhg/functions.hpp
    solvers/methods/pdhg/general.hpp
    solvers/methods/pdhg/graph_options.hpp
    solvers/methods/pdhg/linear_operator.hpp
    solvers/methods/pdhg/method.hpp
    solvers/methods/pdhg/min_cut.hpp
    solvers/methods/submodular/functions.hpp
    solvers/methods/submodular/graph_terms.hpp
    solvers/methods/submodular/solve.hpp
    solvers/methods/submodular/sum.hpp
    solvers/methods/tree/total_variation.hpp
    solvers/problems/cluster/ginzburg_landau.hpp
    solvers/problems/cluster/multiclass.hpp
    solvers/problems/denoise/auto_strength.hpp
    solvers/problems/denoise/cut_pursuit.hpp
    solvers/problems/denoise/pdhg.hpp
    solvers/problems/denoise/problem.hpp
    solvers/problems/segment/segment.hpp
    solvers/problems/smooth/solve.hpp)

# cloudcut_forward(PATH HEADER)
#
# Programs include HEADER as <cloudcut/PATH>, wherever it lies in the source.
set(forwarding_root ${PROJECT_BINARY_DIR}/include/forwarding)
function(cloudcut_forward path header)
  file(CONFIGURE OUTPUT ${forwarding_root}/cloudcut/${path}
       CONTENT "#pragma once\n\n#include <cloudcut/${header}>\n")
endfunction()

cloudcut_forward(cloudcut.hpp api/cloudcut.hpp)
cloudcut_forward(solvers/smooth.hpp solvers/problems/smooth/solve.hpp)
cloudcut_forward(solvers/segment.hpp solvers/problems/segment/segment.hpp)
cloudcut_forward(solvers/cluster.hpp solvers/problems/cluster/ginzburg_landau.hpp)
cloudcut_forward(solvers/auto_strength.hpp solvers/problems/denoise/auto_strength.hpp)
cloudcut_forward(solvers/cut_pursuit/denoise.hpp solvers/problems/denoise/cut_pursuit.hpp)
cloudcut_forward(solvers/denoise_problem.hpp solvers/problems/denoise/problem.hpp)
cloudcut_forward(solvers/maxflow/min_cut.hpp solvers/methods/maxflow/min_cut.hpp)
cloudcut_forward(solvers/pdhg/denoise.hpp solvers/problems/denoise/pdhg.hpp)
cloudcut_forward(solvers/pdhg/functions.hpp solvers/methods/pdhg/functions.hpp)
cloudcut_forward(solvers/pdhg/general.hpp solvers/methods/pdhg/general.hpp)
cloudcut_forward(solvers/pdhg/graph_options.hpp solvers/methods/pdhg/graph_options.hpp)
cloudcut_forward(solvers/pdhg/linear_operator.hpp solvers/methods/pdhg/linear_operator.hpp)
cloudcut_forward(solvers/pdhg/method.hpp solvers/methods/pdhg/method.hpp)
cloudcut_forward(solvers/pdhg/min_cut.hpp solvers/methods/pdhg/min_cut.hpp)
cloudcut_forward(solvers/pdhg/multiclass.hpp solvers/problems/cluster/multiclass.hpp)
cloudcut_forward(solvers/submodular/functions.hpp solvers/methods/submodular/functions.hpp)
cloudcut_forward(solvers/submodular/graph_terms.hpp solvers/methods/submodular/graph_terms.hpp)
cloudcut_forward(solvers/submodular/solve.hpp solvers/methods/submodular/solve.hpp)
cloudcut_forward(solvers/submodular/sum.hpp solvers/methods/submodular/sum.hpp)
cloudcut_forward(solvers/tree/total_variation.hpp solvers/methods/tree/total_variation.hpp)

target_include_directories(cloudcut_solvers INTERFACE $<BUILD_INTERFACE:${forwarding_root}>)
