# Compile each module whose first line is a Cython directive, and install it under `destination`.
function(compile_modules destination)
  file(GLOB_RECURSE sources RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS ppas_ros/*.py)
  foreach(source IN LISTS sources)
    file(READ "${source}" opening LIMIT 9)
    if(NOT opening MATCHES "^# cython:")
      continue()
    endif()
    get_filename_component(folder "${source}" DIRECTORY)
    get_filename_component(name "${source}" NAME_WE)
    string(REPLACE "/" "_" target "${folder}/${name}")
    set(built "${PROJECT_BINARY_DIR}/cython/${folder}")
    file(MAKE_DIRECTORY "${built}")

    set(declarations "")
    declarations_of("${source}" declarations)
    declarations_of("${folder}/${name}.pxd" declarations)
    add_custom_command(
      OUTPUT "${built}/${name}.c"
      COMMAND Python3::Interpreter -m cython -3 "${source}" -o "${built}/${name}.c"
      DEPENDS "${source}" ${declarations}
      WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
      VERBATIM)
    Python3_add_library(${target} MODULE WITH_SOABI "${built}/${name}.c")
    target_compile_options(${target} PRIVATE -O2 -fwrapv)
    target_compile_definitions(${target} PRIVATE NDEBUG)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${built}")
    install(TARGETS ${target} LIBRARY DESTINATION "${destination}/${folder}")
  endforeach()
endfunction()

# Add to the list named `result` the .pxd files that `path` is, or reaches through its imports.
function(declarations_of path result)
  set(found ${${result}})
  if(NOT EXISTS "${PROJECT_SOURCE_DIR}/${path}" OR path IN_LIST found)
    return()
  endif()
  if(path MATCHES "\\.pxd$")
    list(APPEND found "${path}")
  endif()
  file(STRINGS "${PROJECT_SOURCE_DIR}/${path}" imports REGEX "import")
  string(REGEX MATCHALL "ppas_ros(\\.[a-z0-9_]+)+" modules "${imports}")
  foreach(module IN LISTS modules)
    string(REPLACE "." "/" module "${module}")
    declarations_of("${module}.pxd" found)
  endforeach()
  set(${result} ${found} PARENT_SCOPE)
endfunction()
