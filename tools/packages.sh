# shellcheck shell=bash
# Sourced by setup.sh: chooses the platform, its Python and its venv, and fills that venv.

# Sets `platform`, and `wheels` to the requirements that stand in for ROS, if any.
choose_platform() {
  local sourced=
  [[ -z ${ROS_DISTRO:-} || -z ${AMENT_PREFIX_PATH:-} || -n ${PPAS_ROS_WHEELS:-} ]] || sourced=$ROS_DISTRO
  platform=${PPAS_PLATFORM:-${sourced:-jazzy-wheels}}
  case ${PPAS_PLATFORM:-} in
    '') [[ -n $sourced ]] && wheels= || wheels=requirements/ros.txt ;;
    kilted | ubuntu-22.04 | ubuntu-24.04)
      [[ -z $sourced ]] || fail "--on brings a ROS of its own; use a shell in which $sourced is not sourced"
      wheels=requirements/$platform.txt
      ;;
    *) fail "there is no platform '$platform'; choose kilted, ubuntu-22.04 or ubuntu-24.04" ;;
  esac
}

# Prints a Python of version $1. One of pyenv's shims is on the PATH even when it would not run.
find_python() {
  local candidate
  for candidate in "python$1" "$(PYENV_VERSION=$1 pyenv which python 2>/dev/null)" "$(uv python find "$1" 2>/dev/null)"; do
    if [[ $("$candidate" -V 2>/dev/null) == "Python $1."* ]]; then
      echo "$candidate"
      return
    fi
  done
  fail "$platform needs Python $1: install it, or name it in PYTHON"
}

# Sets `python` and `venv`. CMake refuses to export headers that lie in the source tree, so the venv lives in
# the user's cache. It is named after what it holds and the interpreter itself, by whatever path that is found.
choose_venv() {
  local interpreter contents
  case ${PYTHON:+given}$platform in
    ubuntu-22.04) python=$(find_python 3.10) ;;
    ubuntu-24.04) python=$(find_python 3.12) ;;
    *) python=${PYTHON:-python3} ;;
  esac
  interpreter=$("$python" -I -S -c 'import os, sys; print(os.path.realpath(sys.base_prefix), sys.version_info[:2])') ||
    fail "cannot run $python"
  contents=$({ cat requirements/*.txt tools/packages.sh tools/repair_wheels.py; echo "$interpreter"; } | cksum)
  venv=${PPAS_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/ppas_ros/$platform-${contents%% *}}
}

install_packages() {
  local wanted=(-r requirements/tools.txt) options=() pip=("$venv/bin/pip" --disable-pip-version-check install) tool
  [[ $platform == ubuntu-* ]] || wanted+=(schemathesis) # It needs a newer pytest than Ubuntu has.
  if [[ -n $wheels ]]; then
    wanted+=(-r "$wheels")
    command -v cmake >/dev/null || wanted+=('cmake<4')
  else
    options=(--system-site-packages)
    command -v colcon >/dev/null || wanted+=(-r requirements/colcon.txt)
  fi
  exec 8>"$venv.lock"
  flock 8
  [[ -x $venv/bin/pip ]] || "$python" -m venv "${options[@]}" "$venv" || return
  if [[ $platform == ubuntu-22.04 ]]; then # Its PyYAML has no wheel, and builds only with the Cython of its day.
    "${pip[@]}" 'Cython<3' wheel && "${pip[@]}" --no-build-isolation "$(grep ^PyYAML "$wheels")" || return
  fi
  "${pip[@]}" "${wanted[@]}" || return
  [[ -z $wheels ]] || "$venv/bin/python" tools/repair_wheels.py || return
  # pip gives the venv no command for what the system has already, and the system's would not see the venv.
  for tool in mypy pytest; do
    if [[ ! -e $venv/bin/$tool ]]; then
      printf '#!/usr/bin/env bash\nexec %q -m %s "$@"\n' "$venv/bin/python" $tool >"$venv/bin/$tool"
      chmod +x "$venv/bin/$tool"
    fi
  done
  # The source folder has no messages or compiled modules. Importing the built package at start-up
  # keeps the source from hiding it when the working directory is on sys.path.
  local site=("$venv"/lib/python3*/site-packages)
  echo 'import importlib.util as u; u.find_spec("ppas_ros") and __import__("ppas_ros")' >"${site[0]}/ppas_ros_built.pth"
  [[ $platform != ubuntu-22.04 ]] || rm -rf "${site[0]}/rclpy/experimental" # Humble has no events executor.
  touch "$venv/installed"
  exec 8>&-
}
