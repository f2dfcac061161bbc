cmake_minimum_required(VERSION 3.22)
project(ppas_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
include(cmake/check_cython.cmake)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)

# rosidl has claimed the Python package's name, so ament_python_install_package cannot be used:
# the sources are installed beside the generated messages instead.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ppas_ros DESTINATION "${python_dir}" PATTERN "__pycache__" EXCLUDE)
# A node that may not write there would otherwise compile its modules again at every start.
install(CODE "execute_process(COMMAND \"${Python3_EXECUTABLE}\" -m compileall -q
  \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_dir}/ppas_ros\")")

include(cmake/compile_modules.cmake)
compile_modules("${python_dir}")

function(install_launcher name module destination)
  configure_file(cmake/launcher.in "launchers/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/launchers/${name}" DESTINATION "${destination}")
endfunction()

foreach(node check_robots console coordinator demo follower map_publisher nav2_driver simulator task_feeder vda5050_bridge)
  install_launcher(${node} ppas_ros.nodes.${node} lib/${PROJECT_NAME})
endforeach()
install_launcher(ppas ppas_ros.cli bin)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} OPTIONAL PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The working directory is not the source folder, which would hide the built package.
  ament_add_pytest_test(pytest test TIMEOUT 5400 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
