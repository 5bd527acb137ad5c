#!/usr/bin/env bash
# Runs the library's tests on the newest GORM, dbresolver and gqlgen that the registry serves, unless go.mod has those.
#
#   scripts/newest.sh
#   scripts/newest.sh gorm.io/gorm@v1.31.1 -- -run Batch    # other versions, and flags for go test
set -euo pipefail
cd "$(dirname "$0")/.."

asked=()
while (($#)) && [[ $1 != -- ]]; do
	asked+=("$1")
	shift
done
((${#asked[@]})) || asked=(gorm.io/gorm@latest gorm.io/plugin/dbresolver@latest github.com/99designs/gqlgen@latest)

version_of() { go list -m -f '{{.Path}}@{{.Version}}' "$@"; }

if ! wanted=$(version_of "${asked[@]}"); then
	echo "cannot ask the registry for ${asked[*]}, so nothing was tested" >&2
	exit 1
fi
current=$(version_of "${asked[@]%@*}")
if [[ $wanted == "$current" ]]; then
	echo "go.mod already has ${wanted//$'\n'/, }, so the other tests cover them"
	exit
fi

# A -modfile would not do: code has to be generated again, and the generator's tests start projects from go.mod.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -c | tar -x -C "$copy"
cd "$copy"

mapfile -t versions <<<"$wanted"
echo "testing on ${versions[*]}"
go get "${versions[@]}"
go mod tidy
if [[ $(version_of "${asked[@]%@*}") != "$wanted" ]]; then
	echo "another module does not allow ${versions[*]}" >&2
	exit 1
fi
packages=(./relay/... ./graph ./e2e/tenants)
go generate "${packages[@]}"
go test -timeout 20m "${@:2}" "${packages[@]}"
