-- Prepares an empty database to hold some of a workspace's messages. See fdw.sql.
\set ON_ERROR_STOP on
BEGIN;
CREATE TABLE messages (
    id             bigint PRIMARY KEY,
    channel_id     bigint NOT NULL,
    author_id      uuid NOT NULL,
    text           text NOT NULL,
    reaction_count integer NOT NULL,
    created_at     timestamptz NOT NULL,
    updated_at     timestamptz NOT NULL,
    edited_at      timestamptz
);
CREATE INDEX messages_created ON messages (created_at, id);
CREATE INDEX messages_updated ON messages (updated_at, id);
CREATE INDEX messages_edited ON messages (edited_at, id);
CREATE INDEX messages_reactions ON messages (reaction_count, id);
CREATE INDEX messages_reactions_created ON messages (reaction_count DESC, created_at, id);
CREATE INDEX messages_channel_created ON messages (channel_id, created_at, id);
CREATE INDEX messages_author_created ON messages (author_id, created_at, id);

-- The coordinator sends the order but not the limit, and stops fetching once it has a page. Unless a shard plans for
-- the first rows, it may read and sort a whole range. At 0 it would scan the table to look for NULLs.
SELECT format('ALTER DATABASE %I SET cursor_tuple_fraction = 0.01', current_database()) \gexec
COMMIT;
