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
