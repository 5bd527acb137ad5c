-- Spreads a workspace's messages by channel over every postgres_fdw server that its database knows. Run it once, with
-- no server writing, after fdw-shard.sql on each shard and, for each, this in the workspace's database:
--
--   CREATE EXTENSION IF NOT EXISTS postgres_fdw;
--   CREATE SERVER shard1 FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '…', dbname '…', connect_timeout '3');
--   CREATE USER MAPPING FOR CURRENT_USER SERVER shard1 OPTIONS (user '…', password '…');
--
-- The rows are copied. They also stay in messages_unsharded, which is yours to drop.
\set ON_ERROR_STOP on
\ir no-feed.sql

BEGIN;
ALTER TABLE messages RENAME TO messages_unsharded;
CREATE TABLE messages (LIKE messages_unsharded INCLUDING IDENTITY) PARTITION BY HASH (channel_id);
SELECT setval(pg_get_serial_sequence('messages', 'id'), nextval(pg_get_serial_sequence('messages_unsharded', 'id')), false);

SELECT format('CREATE FOREIGN TABLE %I PARTITION OF messages FOR VALUES WITH (MODULUS %s, REMAINDER %s) SERVER %I '
        'OPTIONS (table_name ''messages'', batch_size ''1000'')',
    'messages_' || srvname, count(*) OVER (), row_number() OVER (ORDER BY srvname) - 1, srvname)
FROM pg_foreign_server s JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw WHERE fdwname = 'postgres_fdw' \gexec

INSERT INTO messages SELECT * FROM messages_unsharded;
COMMIT;

-- Nothing else gathers statistics of a foreign table.
ANALYZE messages;
