# Refuses a system that the package would only fail on later, at import.
# Humble's Ubuntu 22.04 has Python 3.10, NumPy 1.21, SciPy 1.8 and Shapely 1.8.
if("$ENV{ROS_DISTRO}" MATCHES "^(foxy|galactic|humble|iron)$")
  message(FATAL_ERROR "vbpomdp_ros does not run on ROS 2 $ENV{ROS_DISTRO}: it needs Jazzy or Kilted, "
    "with Python 3.11, NumPy 1.26 and Shapely 2 or newer, as on Ubuntu 24.04.")
endif()
