# Stop at once, and say what to do, if the Cython of Python3_EXECUTABLE cannot compile the modules.
set(oldest_cython 3.0.8)
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import Cython; print(Cython.__version__)"
  OUTPUT_VARIABLE cython_version OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT cython_version)
  set(cython_version "none")
endif()
if(cython_version VERSION_LESS oldest_cython)
  # The leading space keeps CMake from wrapping the line.
  message(FATAL_ERROR " ppas_ros needs Cython ${oldest_cython} or later, and found ${cython_version}. "
    "Get it with: ${Python3_EXECUTABLE} -m pip install 'Cython>=${oldest_cython}'")
endif()
