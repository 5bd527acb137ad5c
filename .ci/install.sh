# shellcheck shell=bash
# What .ci/run installs on Debian. Go's tools and npm's packages are kept in $cache from one run to the next.

linter_version=v2.15.0
apidiff_version=v0.0.0-20261121134650-e1094eeca1b5
cache=${XDG_CACHE_HOME:-$HOME/.cache}/edgewise-ci
PATH=$cache/golangci-lint-$linter_version:$cache/apidiff-$apidiff_version:$PATH

install_debian_packages() {
	local package missing=() sudo=()
	for package in "$@"; do
		[[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *'ok installed' ]] || missing+=("$package")
	done
	if ((${#missing[@]})); then
		((EUID == 0)) || sudo=(sudo)
		"${sudo[@]}" apt-get update -qq
		"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
	fi
}

# install_go_tool PACKAGE VERSION
install_go_tool() {
	local name=${1##*/}
	[[ -x $cache/$name-$2/$name ]] || GOBIN=$cache/$name-$2 go install "$1@$2"
}

# install_npm_packages FOLDER runs npm ci if Node or a manifest has changed, and otherwise links to what it made last time.
install_npm_packages() (
	cd "$1"
	shopt -s nullglob
	read -r hash _ < <({ node --version && cat .npmrc package*.json ./*/package.json; } | sha256sum)
	kept=$cache/npm-$1
	if [[ -f $kept/$hash ]]; then
		rm -rf node_modules ./*/node_modules
		rsync --archive --link-dest="$kept" --exclude="/$hash" "$kept/" .
	else
		npm ci --no-audit --no-fund
		rm -rf "$kept"
		rsync --archive --link-dest="$PWD" --relative --mkpath node_modules ./*/node_modules "$kept/"
		touch "$kept/$hash"
	fi
)

install_tools() {
	install_debian_packages gcc git curl rsync sqlite3 tzdata chromium-headless-shell firefox-esr postgresql pgbouncer mariadb-server galera-4
	install_go_tool github.com/golangci/golangci-lint/v2/cmd/golangci-lint "$linter_version"
	install_go_tool golang.org/x/exp/cmd/apidiff "$apidiff_version"
	go mod download
	install_npm_packages client
	npm run build --prefix client
	npm_config_ignore_scripts=true install_npm_packages examples # its script would install client again
	install_npm_packages e2e
}
