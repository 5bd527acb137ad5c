-- Distributes a workspace over a Citus cluster, by channel. Run it once, on the coordinator, with no server writing:
--
--   edgewise feed remove messages --db "$COORDINATOR"
--   psql "$COORDINATOR" -f citus.sql
\set ON_ERROR_STOP on
\ir no-feed.sql

-- A key must hold the column that its table is distributed by. Citus needs this done before the rest, and committed.
-- With the id first, the key still finds a row by its id, and the sequence still keeps ids unique.
BEGIN;
ALTER TABLE messages DROP CONSTRAINT messages_pkey, ADD PRIMARY KEY (id, channel_id);
ALTER TABLE files DROP CONSTRAINT files_pkey, ADD PRIMARY KEY (id, channel_id);
COMMIT;

BEGIN;
SET LOCAL citus.multi_shard_modify_mode = 'sequential'; -- as the foreign keys to reference tables need
SELECT create_reference_table('teams');
SELECT create_reference_table('users');
SELECT create_reference_table('channels');
SELECT create_distributed_table('messages', 'channel_id');
SELECT create_distributed_table('files', 'channel_id', colocate_with => 'messages');
COMMIT;

ANALYZE teams, users, channels, messages, files;
