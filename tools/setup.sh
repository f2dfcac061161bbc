# shellcheck shell=bash
# Sourced by ./run from the project's root: installs and builds what changed, and enters the result.

state="$PWD/.run"
prefix="$state/install"

# Run a step with its output in a log, which is shown only if the step fails.
step() {
  echo "ppas_ros: $1" >&2
  shift
  "$@" >"$state/step.log" 2>&1 </dev/null || {
    cat "$state/step.log" >&2
    echo "ppas_ros: set-up failed; the output above says why" >&2
    exit 1
  }
}

# Whether the stamp file $1 holds the fingerprint $2.
current() { [[ -f $1 && $(<"$1") == "$2" ]]; }

fingerprint() {
  find "$@" -type f -not -path '*/__pycache__/*' -printf '%p %s %T@\n' 2>/dev/null | sort | cksum || true
}

install_packages() {
  local wanted=(-r requirements/tools.txt) options=()
  if [[ $underlay == wheels ]]; then
    wanted+=(-r requirements/ros.txt)
    command -v cmake >/dev/null || wanted+=('cmake<4')
  else
    options=(--system-site-packages)
    command -v colcon >/dev/null || wanted+=(colcon-bash colcon-cmake colcon-library-path colcon-recursive-crawl colcon-ros)
  fi
  exec 8>"$venv.lock"
  flock 8
  [[ -x $venv/bin/pip ]] || "${PYTHON:-python3}" -m venv "${options[@]}" "$venv" || return
  "$venv/bin/pip" install --disable-pip-version-check "${wanted[@]}" || return
  [[ $underlay != wheels ]] || "$venv/bin/python" tools/repair_wheels.py || return
  # The source folder has no messages or compiled modules. Importing the built package at start-up
  # keeps the source from hiding it when the working directory is on sys.path.
  local site=("$venv"/lib/python3*/site-packages)
  echo 'import importlib.util as u; u.find_spec("ppas_ros") and __import__("ppas_ros")' >"${site[0]}/ppas_ros_built.pth"
  touch "$venv/installed"
  exec 8>&-
}

build_package() {
  # A fresh install folder drops the modules that were removed from the source.
  rm -rf "$prefix"
  # Configuring afresh finds a module that has gained or lost its Cython directive.
  colcon --log-base /dev/null build --paths . --merge-install --build-base "$state/build" \
    --install-base "$prefix" --cmake-force-configure --event-handlers console_direct+ \
    --cmake-args -DPython3_EXECUTABLE="$venv/bin/python" -DBUILD_TESTING=OFF --no-warn-unused-cli
}

copy_package() {
  rm -rf "$prefix"/lib/python3*/site-packages/ppas_ros "$prefix"/share/ppas_ros/{config,launch}
  cmake --install "$state/build/ppas_ros"
}

# A sourced ROS 2 is used as it is; otherwise the pinned wheels stand in for it.
underlay=wheels
[[ -z ${ROS_DISTRO:-} || -z ${AMENT_PREFIX_PATH:-} || -n ${PPAS_ROS_WHEELS:-} ]] || underlay=$ROS_DISTRO

# CMake refuses to export headers that lie in the source tree, so the venv lives in the user's cache.
# It is named after what it holds, and checkouts share it.
packages=$({ cat requirements/*.txt tools/repair_wheels.py; command -v "${PYTHON:-python3}"; } | cksum)
venv=${PPAS_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/ppas_ros/$underlay-${packages%% *}}

mkdir -p "$state" "${venv%/*}"
exec 9>"$state/lock"
flock 9
if ! current "$state/origin" "$venv $PWD"; then
  rm -rf "$state/build" "$state/compiled"
  touch "$state/COLCON_IGNORE"
  echo "$venv $PWD" >"$state/origin"
fi

unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
export PPAS_VENV="$venv" VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"
if [[ $underlay == wheels ]]; then
  export PPAS_ROS_WHEELS=1
  export AMENT_PREFIX_PATH="$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
  export CMAKE_PREFIX_PATH="$venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}"
fi

if [[ ! -f $venv/installed ]]; then
  step "installing Python packages into $venv" install_packages
fi

mapfile -t compiled_modules < <(grep -rl --include='*.py' '^# cython:' ppas_ros; find ppas_ros -name '*.pxd')
compiled=$(fingerprint CMakeLists.txt package.xml cmake action msg srv "${compiled_modules[@]}")
copied=$(fingerprint config launch ppas_ros)
if ! current "$state/compiled" "$compiled"; then
  rm -f "$state/compiled"
  step "building" build_package
elif ! current "$state/copied" "$copied"; then
  step "installing the changed files" copy_package
fi
echo "$compiled" >"$state/compiled"
echo "$copied" >"$state/copied"
exec 9>&-

built_site=("$prefix"/lib/python3*/site-packages)
export PATH="$prefix/bin:$PATH"
export AMENT_PREFIX_PATH="$prefix:$AMENT_PREFIX_PATH"
export PYTHONPATH="${built_site[0]}${PYTHONPATH:+:$PYTHONPATH}"
export LD_LIBRARY_PATH="$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
