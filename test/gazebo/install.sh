#!/usr/bin/env bash
# Installs Gazebo Classic 11 from Debian's packages into a folder (2 GB), and builds the tests'
# plugin there. A repeat with nothing changed does nothing and needs no network.
set -euo pipefail

suite=bullseye # the last Debian release that has Gazebo
here=$(dirname "${BASH_SOURCE[0]}")

fail() {
  echo "${0##*/}: $*" >&2
  exit 2
}

debian_mirror() {
  # shellcheck disable=SC2016 # apt expands the field itself
  apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

install_gazebo() {
  local mirror
  command -v apt-get >/dev/null || fail "needs a system with apt"
  command -v mmdebstrap >/dev/null || fail "needs mmdebstrap: apt-get install mmdebstrap"
  mirror=${PPAS_DEBIAN_MIRROR:-$(debian_mirror)}
  [[ -n $mirror ]] || fail "apt knows no Debian mirror: run apt-get update, or name one in PPAS_DEBIAN_MIRROR"

  echo "Installing Gazebo Classic into $root (a few minutes)" >&2
  # Only a finished installation gets the real name, so an interrupted one is never trusted.
  rm -rf --one-file-system "$root.partial"
  mkdir -p "$(dirname "$root")"
  mmdebstrap --mode=root --variant=apt --include=gazebo,libgazebo-dev,g++,pkg-config,python3 \
    --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
    "$suite" "$root.partial" "deb $mirror $suite main" >"$root.log" 2>&1 ||
    fail "mmdebstrap failed; its output is in $root.log"
  mv -T "$root.partial" "$root"
}

build_plugin() {
  echo "Building the tests' Gazebo plugin" >&2
  rm -f "$root/opt/bridge_plugin.built"
  cp "$here/bridge_plugin.cc" "$root/opt/"
  # shellcheck disable=SC2016 # the folder's own pkg-config is meant
  chroot "$root" sh -c 'g++ -std=c++17 -shared -fPIC -o /opt/libbridge_plugin.so \
    /opt/bridge_plugin.cc $(pkg-config --cflags --libs gazebo)' || fail "the plugin does not compile"
  cp "$here/bridge_plugin.cc" "$root/opt/bridge_plugin.built"
}

[[ $# == 1 && -n $1 && $1 != -* ]] || fail "usage: $0 FOLDER"
[[ $EUID == 0 ]] || fail "needs root, for chroot and network namespaces"
for tool in ip:iproute2 setpriv:util-linux unshare:util-linux; do
  command -v "${tool%:*}" >/dev/null || fail "the tests need ${tool%:*}: apt-get install ${tool#*:}"
done
root=$(realpath -m "$1")

if [[ ! -x $root/usr/bin/gzserver ]]; then
  [[ ! -e $root || -z $(ls -A "$root") ]] || fail "$root holds something else; name a new or empty folder"
  install_gazebo
fi
cmp -s "$here/bridge_plugin.cc" "$root/opt/bridge_plugin.built" || build_plugin
