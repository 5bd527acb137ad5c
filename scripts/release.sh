#!/usr/bin/env bash
# Builds a release archive of the last commit for this machine's system, and prints its path.
#
#   scripts/release.sh [VERSION [DIR]]    # defaults: what git describes, and dist
#
# The archive holds the program and, in "source", the code that it was built from: the module is not published, and
# the projects that "edgewise init" writes depend on it. To build for another system, set GOOS, GOARCH and CC.
# TRIMPATH=false leaves this machine's paths in the program, and is much faster when Go's build cache is warm.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
version=${1:-$(git -C "$root" describe --tags --always)}
out=${2:-$root/dist}

fail() {
  echo "release.sh: $1" >&2
  exit 1
}

[[ $version =~ ^[A-Za-z0-9][A-Za-z0-9._+-]*$ ]] || fail "a version has only letters, digits and ._+-, like v1.2.0"
read -r compiler _ < <(go env CC)
command -v "$compiler" >/dev/null || fail "SQLite needs a C compiler, and $compiler was not found; install gcc or clang"
git -C "$root" diff --quiet HEAD || echo "release.sh: changes that are not committed are left out" >&2

name=edgewise_${version}_$(go env GOOS)_$(go env GOARCH)
stage=$out/.$name # the same on every run, so that the build cache knows its packages with TRIMPATH=false too
rm -rf "$stage"
mkdir -p "$stage"
trap 'rm -rf "$stage"' EXIT

git -C "$root" archive --prefix="$name/source/" HEAD | tar -x -C "$stage"
cp "$stage/$name/source/LICENSE" "$stage/$name/"
CGO_ENABLED=1 GOWORK=off go build -C "$stage/$name/source" -trimpath="${TRIMPATH:-true}" -buildvcs=false \
  -ldflags "-s -w -X github.com/edgewise-go/edgewise/internal/cli.version=$version" \
  -o "../edgewise$(go env GOEXE)" .

tar -czf "$stage/$name.tar.gz" -C "$stage" "$name"
mv "$stage/$name.tar.gz" "$out/"
(
  cd "$out"
  if command -v sha256sum >/dev/null; then sha256sum "$name.tar.gz"; else shasum -a 256 "$name.tar.gz"; fi >"$name.tar.gz.sha256"
)
echo "$out/$name.tar.gz"
