cmake_minimum_required(VERSION 3.20)
project(rmfs_fleet)

option(INTERFACES_ONLY "Build only the messages, and only for Python, as setup.py does" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# rclpy uses the type support for C. That for C++ would take as long again.
if(INTERFACES_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
  # This reaches into the generators, whose versions only pyproject.toml pins.
  set_property(GLOBAL PROPERTY RULE_LAUNCH_CUSTOM "\"${Python3_EXECUTABLE}\" \
    \"${CMAKE_CURRENT_SOURCE_DIR}/cmake/parse_once.py\" \"${CMAKE_CURRENT_BINARY_DIR}/parsed\"")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)
ament_export_dependencies(rosidl_default_runtime)

# The ROS wheels name include folders of the machine that built them, which CMake refuses.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

# CMake also refuses to export NumPy's headers from a virtual environment among the sources.
set(python_target ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(folders ${python_target} INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  set_target_properties(${python_target} PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${folders}>")
endif()

# Compiling each type support as one file halves the build. Whether generated files
# can be joined depends on the generator, so this is done only for the versions it is tested on.
if(rosidl_cmake_VERSION MATCHES "^4\\.(6|9)\\.")
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_(typesupport_(c|cpp|fastrtps_.*|introspection_c)|generator_(c|py))$")
  set_target_properties(${targets} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # These define the same names.
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(NOT INTERFACES_ONLY)
    target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_introspection_cpp
      PRIVATE <algorithm> <array> <memory> <stdexcept> <string> <vector>)
  endif()
endif()

function(install_executable name module arguments destination)
  configure_file(cmake/executable.py.in "executables/${name}" @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

if(NOT INTERFACES_ONLY)
  # ament_python_install_package would clash with the generated package of the same name.
  # An editable pip install leaves its own messages among the sources, and those stay behind.
  install(DIRECTORY rmfs_fleet/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN "__pycache__" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "srv" EXCLUDE
    PATTERN "*.so" EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

  install_executable(rmfs-fleet rmfs_fleet.cli.main "" bin)
  install_executable(prepare_launch rmfs_fleet.ros.bringup.preparation "" libexec/${PROJECT_NAME})
  foreach(node task_allocator path_planner conflict_arbiter fleet_executor agv_simulator
      fleet_visualizer twist_driver mujoco_simulator vda5050_driver vda5050_simulator
      gazebo_simulator gazebo_server http_server)
    install_executable(${node} rmfs_fleet.ros.bringup.process "\"${node}\"" lib/${PROJECT_NAME})
  endforeach()
endif()

ament_package()
