# For colcon: the onboard half as a ROS 2 package. The planner is built by pip, which does not use this.
cmake_minimum_required(VERSION 3.20)
project(foray_bridge NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

ament_python_install_package(robot_bridge)
install(PROGRAMS ros/onboard DESTINATION lib/${PROJECT_NAME})
install(FILES ros/onboard.launch.py DESTINATION share/${PROJECT_NAME}/launch)

ament_package()
