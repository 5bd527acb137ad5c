# shellcheck shell=bash
# What databases.sh and cluster.sh share. Every server lives in $dir, listens on loopback only, and has $password.

PATH=$PATH:/usr/sbin
for bin in /usr/lib/postgresql/*/bin; do PATH=$bin:$PATH; done

fail() {
	echo "$(basename "$0"): $*" >&2
	exit 1
}

# need PROGRAM PACKAGE
need() { command -v "$1" >/dev/null || fail "$1 is missing; on Debian, install the package $2"; }

# The servers refuse to run as root.
unprivileged() {
	if [ "$(id -u)" = 0 ]; then
		(cd / && exec setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@")
	else
		"$@"
	fi
}

# free_ports N prints N distinct ports. They lie below the range that outgoing connections draw from.
free_ports() {
	perl -MIO::Socket::INET -e '
		my @held;
		while (@held < $ARGV[0]) {
			my $s = IO::Socket::INET->new(Listen => 1, LocalAddr => "127.0.0.1", LocalPort => 15000 + int rand 15000);
			push @held, $s if $s;
		}
		print join(" ", map { $_->sockport } @held), "\n"' "$1"
}

# make_directory sets dir and password. If the script then fails, it leaves nothing behind.
make_directory() {
	dir=$(mktemp -d "${TMPDIR:-/tmp}/edgewise.XXXXXX")
	password=$(od -An -N12 -tx1 /dev/urandom | tr -d ' \n')
	echo "$password" >"$dir/edgewise-password"
	if [ "$(id -u)" = 0 ]; then chown -R nobody "$dir"; fi
	trap 'if [ $? != 0 ]; then tail -n 20 "$dir"/*.log >&2 || true; stop_all "$dir"; fi' EXIT
}

# launch NAME COMMAND... runs a server that outlives this script, and leaves its process id in NAME.pid.
launch() {
	local name=$1
	shift
	# shellcheck disable=SC2016
	unprivileged perl -MPOSIX -e '
		my $file = shift;
		if (my $pid = fork) { open my $f, ">", $file or die $!; print $f "$pid\n"; exit }
		setsid; exec @ARGV or die $!' "$dir/$name.pid" "$@" </dev/null >>"$dir/$name.log" 2>&1
}

# running PID holds only for a live process of $dir, since an id may have passed to another program.
running() { [[ $(ps -ww -o args= -p "$1") == *"$dir"* ]]; }

# await NAME COMMAND... repeats the command until it succeeds.
await() {
	local name=$1 deadline=$((SECONDS + 90))
	shift
	until "$@" >/dev/null 2>&1; do
		sleep 0.1
		running "$(cat "$dir/$name.pid")" || fail "$name stopped while starting"
		[ $SECONDS -lt $deadline ] || fail "$name did not start in 90 seconds"
	done
}

# crash NAME ends a server and its children with no warning.
crash() {
	local pid children
	pid=$(cat "$dir/$1.pid")
	running "$pid" || return 0
	kill -STOP "$pid"
	children=$(pgrep -P "$pid" || true)
	# shellcheck disable=SC2086
	kill -KILL "$pid" $children 2>/dev/null || true
	while running "$pid"; do sleep 0.05; done
}

stop_all() {
	dir=$1
	[ -f "$dir/edgewise-password" ] || fail "$dir is not a directory that start made"
	local file pid
	for file in "$dir"/*.pid; do
		[ -f "$file" ] || continue
		pid=$(cat "$file")
		# Given the chance, PostgreSQL frees its shared memory.
		if [ -f "${file%.pid}/postmaster.pid" ] && running "$pid"; then
			kill -QUIT "$pid"
			while running "$pid"; do sleep 0.05; done
		fi
		crash "$(basename "$file" .pid)"
	done
	rm -rf "$dir"
}

# from_conda_forge NAME PACKAGE... installs a server that Debian 12 lacks in $dir/NAME, where it can be run by the
# unprivileged user, and lasts as long as $dir. Each has a place of its own, since their libraries conflict.
from_conda_forge() {
	command -v micromamba >/dev/null || fail "micromamba is missing; see https://mamba.readthedocs.io"
	micromamba create --yes --quiet --prefix "$dir/$1" --override-channels --channel conda-forge "${@:2}" >>"$dir/$1.log" 2>&1
}

# init_postgres NAME
init_postgres() {
	need initdb postgresql
	unprivileged initdb --pgdata="$dir/$1" --username=edgewise --pwfile="$dir/edgewise-password" --auth=md5 \
		--encoding=UTF8 --locale=C.UTF-8 --no-sync >>"$dir/$1.log" 2>&1
	cat >>"$dir/$1/postgresql.conf" <<-END
		listen_addresses = '127.0.0.1'
		unix_socket_directories = ''
		max_connections = 400
		shared_buffers = 2GB
		maintenance_work_mem = 512MB
		max_wal_size = 8GB
	END
	[ -n "${DURABLE:-}" ] || printf '%s = off\n' fsync full_page_writes >>"$dir/$1/postgresql.conf"
}

# start_postgres NAME PORT [OPTION...]
start_postgres() {
	launch "$1" postgres -D "$dir/$1" -p "$2" "${@:3}"
	await "$1" pg_isready --host=127.0.0.1 --port="$2" --username=edgewise --dbname=postgres
}

# init_mariadb NAME
init_mariadb() {
	need mariadbd mariadb-server
	unprivileged mariadb-install-db --no-defaults --datadir="$dir/$1" --skip-test-db --skip-name-resolve \
		--auth-root-authentication-method=normal --innodb-log-file-size=16M >>"$dir/$1.log" 2>&1
}

# mariadb_sql NAME [OPTION...] runs SQL through the server's socket.
mariadb_sql() { mariadb --no-defaults --socket="$dir/$1.sock" --user=root "${@:2}"; }

# start_mariadb NAME PORT [OPTION...]
start_mariadb() {
	local hasty=(--innodb-flush-log-at-trx-commit=0 --innodb-doublewrite=0 --innodb-flush-method=nosync --debug-no-sync)
	[ -z "${DURABLE:-}" ] || hasty=()
	launch "$1" mariadbd --no-defaults --datadir="$dir/$1" --socket="$dir/$1.sock" --tmpdir="$dir" \
		--bind-address=127.0.0.1 --port="$2" --skip-name-resolve --max-connections=600 \
		--character-set-server=utf8mb4 --max-allowed-packet=64M --innodb-buffer-pool-size=2G \
		--innodb-log-file-size=512M "${hasty[@]}" "${@:3}"
	await "$1" mariadb_sql "$1" --execute='SELECT 1 FROM mysql.db'
}

# add_mariadb_user NAME leaves edgewise as the only account that can connect over TCP.
add_mariadb_user() {
	mariadb_sql "$1" --execute="DROP USER IF EXISTS root@'127.0.0.1', root@'::1';
		CREATE USER edgewise@'127.0.0.1' IDENTIFIED BY '$password';
		GRANT ALL ON *.* TO edgewise@'127.0.0.1' WITH GRANT OPTION; CREATE DATABASE edgewise"
}

# start_mysql NAME PORT makes and starts Oracle's MySQL, which MariaDB's client can talk to.
start_mysql() {
	from_conda_forge mysql8 mysql-server=8.4.2 mysql-client=8.4.2
	# The collation is the default of Oracle's builds, but not of this one.
	local mysqld=("$dir/mysql8/bin/mysqld" --no-defaults --datadir="$dir/$1" --tmpdir="$dir"
		--character-set-server=utf8mb4 --collation-server=utf8mb4_0900_ai_ci)
	local hasty=(--innodb-flush-log-at-trx-commit=0 --innodb-doublewrite=off --innodb-flush-method=nosync --sync-binlog=0)
	[ -z "${DURABLE:-}" ] || hasty=()
	unprivileged "${mysqld[@]}" --initialize-insecure >>"$dir/$1.log" 2>&1
	launch "$1" "${mysqld[@]}" --socket="$dir/$1.sock" --bind-address=127.0.0.1 --port="$2" --mysqlx=off \
		--skip-name-resolve --max-connections=600 --innodb-buffer-pool-size=2G --innodb-redo-log-capacity=512M "${hasty[@]}"
	await "$1" mariadb_sql "$1" --execute='SELECT 1 FROM mysql.db'
}

# start_pgbouncer NAME PORT SERVER_PORT pools every database of a server, in transaction mode.
start_pgbouncer() {
	need pgbouncer pgbouncer
	echo "\"edgewise\" \"$password\"" >"$dir/$1.users"
	cat >"$dir/$1.ini" <<-END
		[databases]
		* = host=127.0.0.1 port=$3
		[pgbouncer]
		listen_addr = 127.0.0.1
		listen_port = $2
		unix_socket_dir =
		auth_type = md5
		auth_file = $dir/$1.users
		pool_mode = transaction
		default_pool_size = 4
		max_client_conn = 400
		server_round_robin = 1
		server_login_retry = 1
		log_connections = 0
		log_disconnections = 0
	END
	chmod a+r "$dir/$1.users" "$dir/$1.ini"
	launch "$1" pgbouncer "$dir/$1.ini"
	await "$1" pg_isready --host=127.0.0.1 --port="$2" --username=edgewise --dbname=postgres
}

postgres_url() { echo "postgres://edgewise:$password@127.0.0.1:$1/postgres?sslmode=disable"; }
mysql_url() { echo "mysql://edgewise:$password@127.0.0.1:$1/edgewise"; }
