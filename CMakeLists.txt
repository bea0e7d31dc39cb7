cmake_minimum_required(VERSION 3.20)
include(cmake/supported.cmake)
project(vbpomdp_ros C CXX)

# colcon names no build type, and unoptimised kernels are many times slower.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# A message comes after those that it holds, as ros_wheels.cmake needs.
rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Claim.msg
  msg/Click.msg
  msg/TrackedPerson.msg
  msg/Crowd.msg
  msg/DriveReport.msg
  msg/GaussianMixture.msg
  msg/Histogram.msg
  msg/Intent.msg
  msg/Landmark.msg
  msg/LandmarkEdit.msg
  msg/Landmarks.msg
  msg/Measurement.msg
  msg/Reply.msg
  msg/SeekerAction.msg
  msg/SemanticObservation.msg
  msg/SharedObservation.msg
  msg/Sightings.msg
  msg/SimulatedPeople.msg
  msg/SimulationState.msg
  msg/Statement.msg
  msg/TeamReport.msg
  msg/TeamSearch.msg
  msg/Withdrawal.msg
  action/FindPerson.action
  action/Search.action
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
include(cmake/ros_wheels.cmake)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(pybind11 REQUIRED)
find_package(Threads REQUIRED)
# pybind11 is slow to compile and does no hot work, so its files are one unit, little optimised.
add_library(bindings OBJECT
  src/module.cpp src/module_floor.cpp src/module_pomcp.cpp src/module_tours.cpp)
set_target_properties(bindings PROPERTIES
  UNITY_BUILD ON POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(bindings PRIVATE cxx_std_17)
target_compile_options(bindings PRIVATE -Wall -Wextra -O1)
target_link_libraries(bindings PRIVATE pybind11::module)
pybind11_add_module(_kernels NO_EXTRAS
  src/anneal.cpp
  src/cloud.cpp
  src/cluster.cpp
  src/follow.cpp
  src/kmeans.cpp
  src/lookahead.cpp
  src/overlap.cpp
  src/pomcp.cpp
  src/product.cpp
  src/quadrature.cpp
  src/raster.cpp
  src/retrace.cpp
  src/routes.cpp
  src/runnalls.cpp
  src/softmax.cpp
  src/tiles.cpp
  src/tour.cpp
  src/variational.cpp
  src/ways.cpp)
target_compile_features(_kernels PRIVATE cxx_std_17)
# No flag changes a result. Without the last three, sqrt() and comparisons are not vectorised.
target_compile_options(_kernels PRIVATE
  -Wall -Wextra -Wno-psabi -fno-math-errno -fno-trapping-math -fopenmp-simd)
target_link_libraries(_kernels PRIVATE bindings Eigen3::Eigen Threads::Threads)
set_source_files_properties(src/cluster.cpp PROPERTIES COMPILE_OPTIONS "-O2;-DEIGEN_DONT_VECTORIZE")

# Not ament_python_install_package(): rosidl has already called it under this name.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(TARGETS _kernels DESTINATION "${python_package}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}" PATTERN "__pycache__" EXCLUDE)
install(CODE "execute_process(COMMAND \"${Python3_EXECUTABLE}\" -m compileall -q -j 0
  \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_package}\")")
# The library finds its files beside itself, with no ROS; ROS tools look in share/.
install(DIRECTORY config resource DESTINATION "${python_package}")
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE)

# Python finds the built-in models by their entry points. pip writes those itself, and colcon does not.
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/METADATA
  "Metadata-Version: 2.1\nName: ${PROJECT_NAME}_models\nVersion: 0\n")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/METADATA resource/entry_points.txt
  DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}_models-0.dist-info")

foreach(node belief_node planner_node motion_node sim_node console_node)
  configure_file(scripts/node.in scripts/${node} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/scripts/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS scripts/vbpomdp DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/vbpomdp DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 2400)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
