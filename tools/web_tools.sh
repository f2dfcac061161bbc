#!/usr/bin/env bash
# Installs ESLint and axe-core into the folder $1, unless they are there.
set -euo pipefail
packages=(eslint@9.39.1 @eslint/js@9.39.1 globals@16.5.0 espree@10.4.0 axe-core@4.11.0)
grep -qsxF "${packages[*]}" "$1/installed" && exit
mkdir -p "$1"
npm install --prefix "$1" --ignore-scripts --no-audit --no-fund --loglevel error "${packages[@]}"
echo "${packages[*]}" >"$1/installed"
