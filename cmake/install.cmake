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

foreach(header ${public_headers})
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/cloudcut/${folder}
          COMPONENT library)
endforeach()
install(DIRECTORY ${forwarding_root}/ TYPE INCLUDE COMPONENT library)

# The last four are there only because cloudcut::cloudcut links them.
foreach(name api core graph solvers io pcl datasets pipeline report stages)
  string(REPLACE api cloudcut exported ${name})
  set_target_properties(cloudcut_${name} PROPERTIES EXPORT_NAME ${exported})
  install(TARGETS cloudcut_${name} EXPORT cloudcutTargets COMPONENT library
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()

# Programs that link an install then need no CUDA toolkit.
get_target_property(solver_libraries cloudcut_solvers LINK_LIBRARIES)
if(solver_libraries MATCHES cudart_static)
  get_target_property(runtime CUDA::cudart_static IMPORTED_LOCATION)
  file(REAL_PATH ${runtime} runtime_file)
  set(runtime_folder ${CMAKE_INSTALL_LIBDIR}/cloudcut)
  install(FILES ${runtime_file} DESTINATION ${runtime_folder} RENAME libcudart_static.a
          COMPONENT library)
  target_link_libraries(cloudcut_solvers INTERFACE
    "$<INSTALL_INTERFACE:$<INSTALL_PREFIX>/${runtime_folder}/libcudart_static.a;dl;pthread;rt>")
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/cloudcut)
install(EXPORT cloudcutTargets NAMESPACE cloudcut:: DESTINATION ${package_folder} COMPONENT library)
configure_file(cmake/cloudcutConfig.cmake.in package/cloudcutConfig.cmake @ONLY)
write_basic_package_version_file(package/cloudcutConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder} COMPONENT library)
