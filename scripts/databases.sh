#!/usr/bin/env bash
# Starts throwaway PostgreSQL, PgBouncer and MariaDB servers for the tests and benchmarks. They skip fsync.
#
#   eval "$(scripts/databases.sh start)"
#   go test ./...
#   scripts/databases.sh stop
set -euo pipefail
# shellcheck source=scripts/servers.sh
. "$(dirname "$0")/servers.sh"

start() {
	local postgres pgbouncer mariadb
	read -r postgres pgbouncer mariadb < <(free_ports 3)
	make_directory

	init_postgres postgres
	start_postgres postgres "$postgres"
	start_pgbouncer pgbouncer "$pgbouncer" "$postgres"

	init_mariadb mariadb
	start_mariadb mariadb "$mariadb"
	add_mariadb_user mariadb
	mariadb-tzinfo-to-sql /usr/share/zoneinfo 2>>"$dir/mariadb.log" | mariadb_sql mariadb mysql

	echo "export EDGEWISE_TEST_POSTGRES='$(postgres_url "$postgres")'"
	echo "export EDGEWISE_TEST_PGBOUNCER='$(postgres_url "$pgbouncer")'"
	echo "export EDGEWISE_TEST_MYSQL='$(mysql_url "$mariadb")'"
	echo "export EDGEWISE_TEST_DIRECTORY='$dir'"
}

case ${1:-} in
start) start ;;
stop)
	target=${2:-${EDGEWISE_TEST_DIRECTORY:-}}
	[ -n "$target" ] || fail "stop needs the directory that start printed as EDGEWISE_TEST_DIRECTORY"
	stop_all "$target"
	;;
*) fail "usage: $0 start | stop [DIRECTORY]" ;;
esac
