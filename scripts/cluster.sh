#!/usr/bin/env bash
# Starts a throwaway cluster on loopback, and prints its addresses as environment variables.
#
#   scripts/cluster.sh start postgres      primary and replica, each behind PgBouncer in transaction mode
#   scripts/cluster.sh start galera        node1, node2 and node3 of MariaDB Galera
#   scripts/cluster.sh start binlog        source and replica of MariaDB, with row-based logging
#   scripts/cluster.sh start shards        coordinator, shard1 and shard2: three empty PostgreSQL servers
#   scripts/cluster.sh kill DIRECTORY NODE
#   scripts/cluster.sh revive DIRECTORY NODE
#   scripts/cluster.sh stop DIRECTORY
set -euo pipefail
# shellcheck source=scripts/servers.sh
. "$(dirname "$0")/servers.sh"

revive_postgres() { start_postgres "$1" "$(cat "$dir/$1.port")" -c shared_buffers=256MB; }

start_replicated() {
	local primary replica primary_pool replica_pool
	read -r primary replica primary_pool replica_pool < <(free_ports 4)
	echo "$primary" >"$dir/primary.port"
	echo "$replica" >"$dir/replica.port"

	init_postgres primary
	revive_postgres primary
	# The slot keeps the log that the replica will need after an outage.
	PGPASSWORD=$password unprivileged pg_basebackup --host=127.0.0.1 --port="$primary" --username=edgewise \
		--pgdata="$dir/replica" --write-recovery-conf --create-slot --slot=replica --checkpoint=fast --no-sync \
		>>"$dir/replica.log" 2>&1
	revive_postgres replica
	start_pgbouncer primary-pool "$primary_pool" "$primary"
	start_pgbouncer replica-pool "$replica_pool" "$replica"

	echo "export EDGEWISE_CLUSTER_PRIMARY='$(postgres_url "$primary_pool")'"
	echo "export EDGEWISE_CLUSTER_REPLICA='$(postgres_url "$replica_pool")'"
}

start_shards() {
	local ports node n=0
	read -r -a ports < <(free_ports 3)
	for node in coordinator shard1 shard2; do
		echo "${ports[n]}" >"$dir/$node.port"
		init_postgres $node
		revive_postgres $node
		echo "export EDGEWISE_CLUSTER_${node^^}='$(postgres_url "${ports[n]}")'"
		n=$((n + 1))
	done
}

start_binlog() {
	local source replica small=(--innodb-buffer-pool-size=32M --innodb-log-file-size=16M)
	read -r source replica < <(free_ports 2)
	init_mariadb source
	unprivileged cp -r "$dir/source" "$dir/replica"
	start_mariadb source "$source" "${small[@]}" --server-id=1 --log-bin=binlog --binlog-format=ROW
	start_mariadb replica "$replica" "${small[@]}" --server-id=2
	add_mariadb_user source
	mariadb_sql replica --execute="CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = $source,
		MASTER_USER = 'edgewise', MASTER_PASSWORD = '$password'; START SLAVE"
	await replica mariadb_sql replica --execute='USE edgewise'
	echo "export EDGEWISE_CLUSTER_SOURCE='$(mysql_url "$source")'"
	echo "export EDGEWISE_CLUSTER_REPLICA='$(mysql_url "$replica")'"
}

is_synced() { [[ $(mariadb_sql "$1" --execute="SHOW STATUS LIKE 'wsrep_local_state_comment'") == *Synced ]]; }

start_galera() {
	local provider=/usr/lib/galera/libgalera_smm.so ports node members=
	[ -f $provider ] || fail "$provider is missing; on Debian, install the package galera-4"
	need rsync rsync
	# Node n serves clients on ports[n] and its cluster on ports[n+3]. It catches up on ports[n+6] and ports[n+9].
	read -r -a ports < <(free_ports 13)
	for node in 1 2 3; do members+=${members:+,}127.0.0.1:${ports[node + 3]}; done

	init_mariadb node1
	unprivileged mkdir "$dir/node2" "$dir/node3"
	for node in 1 2 3; do
		local options="gmcast.listen_addr=tcp://127.0.0.1:${ports[node + 3]};ist.recv_addr=127.0.0.1:${ports[node + 6]}"
		start_mariadb "node$node" "${ports[node]}" --innodb-buffer-pool-size=256M --innodb-log-file-size=64M \
			--binlog-format=ROW --innodb-autoinc-lock-mode=2 --wsrep-on=ON --wsrep-provider=$provider \
			--wsrep-cluster-name="${dir##*/}" --wsrep-cluster-address="gcomm://$members" \
			--wsrep-node-name="node$node" --wsrep-node-address="127.0.0.1:${ports[node + 3]}" \
			--wsrep-provider-options="$options;gcache.size=64M" --wsrep-new-cluster=$((node == 1)) \
			--wsrep-sst-method=rsync --wsrep-sst-receive-address="127.0.0.1:${ports[node + 9]}"
		await "node$node" is_synced "node$node"
		if [ "$node" = 1 ]; then add_mariadb_user node1; fi
		echo "export EDGEWISE_CLUSTER_NODE$node='$(mysql_url "${ports[node]}")'"
	done
}

usage() { fail "usage: $0 start postgres|galera|binlog|shards, kill DIRECTORY NODE, revive DIRECTORY NODE, or stop DIRECTORY"; }

case ${1:-}/$# in
start/2)
	[[ $2 =~ ^(postgres|galera|binlog|shards)$ ]] || usage
	make_directory
	"start_${2/postgres/replicated}"
	echo "export EDGEWISE_CLUSTER_DIRECTORY='$dir'"
	;;
kill/3 | revive/3)
	dir=$2
	[ -f "$dir/$3.pid" ] || fail "$dir has no node called $3"
	if [ "$1" = kill ]; then
		crash "$3"
	else
		[ -f "$dir/$3.port" ] || fail "only PostgreSQL's nodes can be revived"
		rm -f "$dir/$3/postmaster.pid"
		revive_postgres "$3"
	fi
	;;
stop/2) stop_all "$2" ;;
*) usage ;;
esac
