#!/usr/bin/env bash
# Installs Gazebo Harmonic from conda-forge into a folder (3 GB), and builds the tests' stepper there.
# A repeat with nothing changed does nothing and needs no network.
set -euo pipefail

packages=(gz-sim8 gz-tools2)
here=$(dirname "${BASH_SOURCE[0]}")

fail() {
  echo "${0##*/}: $*" >&2
  exit 2
}

# The log comes first, and marks the folder as this script's.
claim_folder() {
  if [[ -f $root/opt/bridge_plugin.cc ]]; then
    echo "$root also holds Gazebo Classic (2 GB), which no test uses; delete the folder to be rid of it" >&2
  elif [[ ! -f $log && -e $root && (! -d $root || -n $(ls -A "$root")) ]]; then
    fail "$root holds something else; name a new or empty folder"
  fi
  mkdir -p "$root"
  exec 9>>"$log"
  flock 9
}

install_gazebo() {
  command -v micromamba >/dev/null ||
    fail "needs micromamba on the PATH, to install Gazebo Harmonic from conda-forge"
  echo "Installing Gazebo Harmonic into $root (a download of 0.8 GB)" >&2
  rm -rf --one-file-system "$root/installed" "$root/stepper.built" "$prefix"
  micromamba create --yes --prefix "$prefix" --override-channels --channel conda-forge "${packages[@]}" \
    >"$log" 2>&1 9>&- || fail "micromamba failed; its output is in $log"
  echo "$wanted" >"$root/installed"
}

build_stepper() {
  local folder options=(-isystem "$prefix/include")
  command -v g++ >/dev/null || fail "needs g++: apt-get install g++"
  echo "Building the tests' stepper for Gazebo" >&2
  rm -f "$root/stepper.built"
  for folder in "$prefix"/include/gz/*/; do options+=(-isystem "$folder"); done
  # Gazebo's library names all the others that are needed.
  g++ -std=c++17 -DNDEBUG -pthread "${options[@]}" -o "$root/stepper" "$here/stepper.cc" -L"$prefix/lib" \
    -Wl,-rpath,"$prefix/lib",--disable-new-dtags,--copy-dt-needed-entries -lgz-sim8 ||
    fail "the stepper does not compile"
  cp "$here/stepper.cc" "$root/stepper.built"
}

[[ $# == 1 && -n $1 && $1 != -* ]] || fail "usage: $0 FOLDER"
[[ $EUID == 0 ]] || fail "the tests need root, for network namespaces"
for tool in ip:iproute2 setpriv:util-linux unshare:util-linux; do
  command -v "${tool%:*}" >/dev/null || fail "the tests need ${tool%:*}: apt-get install ${tool#*:}"
done
root=$(realpath -m "$1")
prefix=$root/harmonic log=$root/harmonic.log
# Only a finished installation has this stamp. It names the place, since an installation cannot be moved.
wanted="${packages[*]} in $prefix"

claim_folder
[[ -f $root/installed && $(<"$root/installed") == "$wanted" ]] || install_gazebo
cmp -s "$here/stepper.cc" "$root/stepper.built" || build_stepper
