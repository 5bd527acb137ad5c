-- Distributes a workspace over a Citus cluster, by channel. Run it once, on the coordinator, with no server writing:
--
--   edgewise feed remove '*' --db "$COORDINATOR"
--   psql "$COORDINATOR" -f citus.sql
\set ON_ERROR_STOP on
\ir no-feed.sql

-- A key must hold the column that its table is distributed by. Citus needs this done before the rest, and committed.
-- With the id first, the key still finds a row by its id, and the sequence still keeps ids unique.
--
-- The foreign keys are taken off until the end. With one to a reference table, Citus would take charge of the table as
-- a local one, and then refuse to distribute it because of its identity column.
BEGIN;
ALTER TABLE messages DROP CONSTRAINT IF EXISTS messages_channel_id_fkey, DROP CONSTRAINT IF EXISTS messages_author_id_fkey;
ALTER TABLE files DROP CONSTRAINT IF EXISTS files_channel_id_fkey;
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

-- If the script fails before here, run it again. If it fails after, run the statements that remain.
ALTER TABLE messages ADD CONSTRAINT messages_channel_id_fkey FOREIGN KEY (channel_id) REFERENCES channels (id);
ALTER TABLE messages ADD CONSTRAINT messages_author_id_fkey FOREIGN KEY (author_id) REFERENCES users (id);
ALTER TABLE files ADD CONSTRAINT files_channel_id_fkey FOREIGN KEY (channel_id) REFERENCES channels (id);

ANALYZE teams, users, channels, messages, files;
