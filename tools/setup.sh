# shellcheck shell=bash
# Sourced by ./run from the project's root: installs and builds what changed, and enters the result.
#
# Commands never run from the folder that the build writes. Each build's result is copied to a snapshot, which
# stays for as long as a command holds its lock, so a rebuild cannot pull files from under a running fleet.

fail() {
  echo "ppas_ros: $1" >&2
  exit 1
}

# Run a step with its output in a log, which is shown only if the step fails.
step() {
  echo "ppas_ros: $1" >&2
  shift
  "$@" >"$state/step.log" 2>&1 </dev/null || {
    cat "$state/step.log" >&2
    fail "set-up failed; the output above says why"
  }
}

# Whether the stamp file $1 holds the fingerprint $2.
current() { [[ -f $1 && $(<"$1") == "$2" ]]; }

fingerprint() {
  find "$@" -type f -not -path '*/__pycache__/*' -printf '%p %s %T@\n' 2>/dev/null | LC_ALL=C sort | cksum || true
}

# The folder of Python packages under the prefix $1, whose name depends on the distribution.
site_of() { find "$1" -maxdepth 4 -name '*-packages' -print -quit; }

build_package() {
  # A fresh install folder drops the modules that were removed from the source.
  rm -rf "$state/install"
  # Configuring afresh finds a module that has gained or lost its Cython directive.
  colcon --log-base /dev/null build --paths . --merge-install --build-base "$state/build" \
    --install-base "$state/install" --cmake-force-configure --event-handlers console_direct+ \
    --cmake-args -DPython3_EXECUTABLE="$venv/bin/python" --no-warn-unused-cli
}

copy_package() {
  rm -rf "$(site_of "$state/install")/ppas_ros" "$state"/install/share/ppas_ros/{config,launch}
  cmake --install "$state/build/ppas_ros"
}

update_build() {
  local modules compiled copied
  mapfile -t modules < <(grep -rl --include='*.py' '^# cython:' ppas_ros; find ppas_ros -name '*.pxd')
  compiled=$(fingerprint CMakeLists.txt package.xml cmake action msg srv "${modules[@]}")
  copied=$(fingerprint config launch ppas_ros)
  if ! current "$state/compiled" "$compiled"; then
    rm -f "$state/compiled" "$state/latest"
    step "building" build_package
  elif ! current "$state/copied" "$copied"; then
    rm -f "$state/compiled" "$state/latest"
    step "installing the changed files" copy_package
  fi
  echo "$compiled" >"$state/compiled"
  echo "$copied" >"$state/copied"
}

# Sets `prefix` to the latest snapshot and holds it through descriptor 7, which commands inherit.
hold_snapshot() {
  local snapshot
  if [[ ! -d $state/latest ]]; then
    snapshot=$(mktemp -d "$state/snapshot.XXXXXX")
    cp -a "$state/install/." "$snapshot"
    ln -sfn "${snapshot##*/}" "$state/latest"
  fi
  prefix=$state/$(readlink "$state/latest")
  exec 7<"$prefix"
  flock --shared 7
  for snapshot in "$state"/snapshot.*; do
    [[ $snapshot == "$prefix" ]] || flock --nonblock "$snapshot" rm -rf "$snapshot" || true
  done
}

# shellcheck source=tools/packages.sh
source tools/packages.sh
choose_platform
choose_venv

state=$PWD/.run/$platform
[[ -n $wheels ]] || state+=-sourced
mkdir -p "$state" "${venv%/*}"
touch .run/COLCON_IGNORE
exec 9>"$state/lock"
flock 9
if ! current "$state/origin" "$venv $PWD"; then
  rm -rf "$state/build" "$state/compiled"
  echo "$venv $PWD" >"$state/origin"
fi

unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
export VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"
if [[ -n $wheels ]]; then
  export PPAS_ROS_WHEELS=1
  export AMENT_PREFIX_PATH="$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
  export CMAKE_PREFIX_PATH="$venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}"
fi
# Humble always checks the type of a message's field. Later releases do so only when asked.
[[ $platform != ubuntu-22.04 ]] || export ROS_PYTHON_CHECK_FIELDS=1

[[ -f $venv/installed ]] || step "installing Python packages into $venv" install_packages
update_build
hold_snapshot
exec 9>&-

export PATH="$prefix/bin:$PATH"
export AMENT_PREFIX_PATH="$prefix:$AMENT_PREFIX_PATH"
PYTHONPATH="$(site_of "$prefix")${PYTHONPATH:+:$PYTHONPATH}"
export PYTHONPATH
export LD_LIBRARY_PATH="$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
