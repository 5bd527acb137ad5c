#!/usr/bin/env bash
# Starts throwaway PostgreSQL, PgBouncer and MariaDB servers for the tests and benchmarks. They skip fsync
# unless DURABLE is set, and leave the planners' costs alone. "start conda" has PostgreSQL 18 and MySQL 8.4 from
# conda-forge in place of the installed PostgreSQL and MariaDB.
#
#   eval "$(scripts/databases.sh start)"
#   go test ./...
#   scripts/databases.sh stop
set -euo pipefail
# shellcheck source=scripts/servers.sh
. "$(dirname "$0")/servers.sh"

start() {
	local postgres pgbouncer mysql zones
	read -r postgres pgbouncer mysql < <(free_ports 3)
	make_directory

	if [ "$1" = conda ]; then
		from_conda_forge postgres18 postgresql=18.6
		PATH=$dir/postgres18/bin:$PATH
		start_mysql mysql "$mysql"
		zones=$dir/mysql8/bin/mysql_tzinfo_to_sql
	else
		init_mariadb mysql
		start_mariadb mysql "$mysql"
		zones=mariadb-tzinfo-to-sql
	fi
	add_mariadb_user mysql
	"$zones" /usr/share/zoneinfo 2>>"$dir/mysql.log" | mariadb_sql mysql mysql

	init_postgres postgres
	start_postgres postgres "$postgres"
	start_pgbouncer pgbouncer "$pgbouncer" "$postgres"

	echo "export EDGEWISE_TEST_POSTGRES='$(postgres_url "$postgres")'"
	echo "export EDGEWISE_TEST_PGBOUNCER='$(postgres_url "$pgbouncer")'"
	echo "export EDGEWISE_TEST_MYSQL='$(mysql_url "$mysql")'"
	echo "export EDGEWISE_TEST_DIRECTORY='$dir'"
}

usage() { fail "usage: $0 start [conda] | stop [DIRECTORY]"; }

case ${1:-} in
start)
	[[ ${2:-conda} == conda ]] || usage
	start "${2:-}"
	;;
stop)
	target=${2:-${EDGEWISE_TEST_DIRECTORY:-}}
	[ -n "$target" ] || fail "stop needs the directory that start printed as EDGEWISE_TEST_DIRECTORY"
	stop_all "$target"
	;;
*) usage ;;
esac
