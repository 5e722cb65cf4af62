# What `cmake --install` gives, in the components `program` and `library`.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS cloudcut COMPONENT program)
set(schema ${PROJECT_BINARY_DIR}/pipeline.schema.json)
install(CODE "execute_process(COMMAND [[$<TARGET_FILE:cloudcut>]] stages --schema
                              OUTPUT_FILE [[${schema}]] COMMAND_ERROR_IS_FATAL ANY)"
        COMPONENT program)
install(FILES ${schema} DESTINATION ${CMAKE_INSTALL_DATADIR}/cloudcut COMPONENT program)
install(FILES README.md LICENSE TYPE DOC COMPONENT program)
install(FILES datasets/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR}/datasets COMPONENT program)
install(DIRECTORY configs docs examples TYPE DOC COMPONENT program)

# The headers that the manual and examples/ name, and those that they include. Every later release
# must keep them working, so think before adding one.
set(public_headers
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
    solvers/auto_strength.hpp
    solvers/certificate.hpp
    solvers/cut_pursuit/denoise.hpp
    solvers/denoise_problem.hpp
    solvers/maxflow/min_cut.hpp
    solvers/pdhg/denoise.hpp
    solvers/pdhg/functions.hpp
    solvers/pdhg/general.hpp
    solvers/pdhg/graph_options.hpp
    solvers/pdhg/linear_operator.hpp
    solvers/pdhg/method.hpp
    solvers/pdhg/min_cut.hpp
    solvers/pdhg/multiclass.hpp
    solvers/submodular/functions.hpp
    solvers/submodular/graph_terms.hpp
    solvers/submodular/solve.hpp
    solvers/submodular/sum.hpp
    solvers/tree/total_variation.hpp)
foreach(header ${public_headers})
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/cloudcut/${folder}
          COMPONENT library)
endforeach()

foreach(name core graph solvers io pcl)
  set_target_properties(cloudcut_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS cloudcut_${name} EXPORT cloudcutTargets COMPONENT library
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/cloudcut)
install(EXPORT cloudcutTargets NAMESPACE cloudcut:: DESTINATION ${package_folder} COMPONENT library)
configure_file(cmake/cloudcutConfig.cmake.in package/cloudcutConfig.cmake @ONLY)
write_basic_package_version_file(package/cloudcutConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder} COMPONENT library)
