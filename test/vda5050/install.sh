#!/usr/bin/env bash
# Installs the virtual vehicles that these tests drive into the folder $1, unless they are there.
set -euo pipefail
version=1.4.0
grep -qs "\"version\": \"$version\"" "$1/node_modules/vda-5050-lib/package.json" && exit
mkdir -p "$1"
npm install --prefix "$1" --ignore-scripts --no-audit --no-fund --loglevel error "vda-5050-lib@$version"
