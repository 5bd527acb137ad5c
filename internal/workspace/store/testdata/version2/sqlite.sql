-- A dump of a workspace that release 3bd0bb3 made. Never edit this file: every later release must open it.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE edgewise_migrations (id INTEGER PRIMARY KEY,
		version_id BIGINT NOT NULL UNIQUE, is_applied BOOLEAN NOT NULL, tstamp TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP);
INSERT INTO edgewise_migrations VALUES(1,0,1,'2026-12-25 02:06:18');
INSERT INTO edgewise_migrations VALUES(2,1,1,'2026-12-25 02:06:18');
INSERT INTO edgewise_migrations VALUES(3,2,1,'2026-12-25 02:06:18');
CREATE TABLE teams (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    name       TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
INSERT INTO teams VALUES(1,'Engineering','2023-12-26 09:00:00+00:00');
INSERT INTO teams VALUES(2,'Design','2023-12-26 09:00:00+00:00');
CREATE TABLE users (
    id         TEXT NOT NULL PRIMARY KEY,
    team_id    INTEGER REFERENCES teams (id),
    name       TEXT NOT NULL,
    title      TEXT,
    created_at DATETIME NOT NULL
) WITHOUT ROWID;
INSERT INTO users VALUES('37160b88-f5f3-40c8-adaa-b6558258d53b',2,'Mei Müller','Associate','2024-01-21 09:00:00+00:00');
INSERT INTO users VALUES('7655d15c-919e-4624-b87a-4210b4edc8b7',1,'Zoë Nguyen','Coordinator','2024-01-01 09:00:00+00:00');
INSERT INTO users VALUES('976e1dc8-9df4-4854-ad7e-1cf562de2bb1',1,'Rosa Nguyen','Director','2024-02-10 09:00:00+00:00');
CREATE TABLE channels (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id    INTEGER NOT NULL REFERENCES teams (id),
    name       TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
INSERT INTO channels VALUES(1,1,'eng-general','2024-01-01 09:00:00+00:00');
INSERT INTO channels VALUES(2,2,'design-general','2024-01-31 09:00:00+00:00');
CREATE TABLE messages (
    id             INTEGER PRIMARY KEY AUTOINCREMENT,
    channel_id     INTEGER NOT NULL REFERENCES channels (id),
    author_id      TEXT NOT NULL REFERENCES users (id),
    text           TEXT NOT NULL,
    reaction_count INTEGER NOT NULL,
    created_at     DATETIME NOT NULL,
    updated_at     DATETIME NOT NULL,
    edited_at      DATETIME
);
INSERT INTO messages VALUES(1,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','Priya and I will go through the new pricing tomorrow.',1,'2024-04-20 21:46:14.362+00:00','2024-04-20 21:46:14.362+00:00',NULL);
INSERT INTO messages VALUES(3,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','I pushed a fix for the help centre. Émile, can you check it?',3,'2024-07-07 21:23:26.875+00:00','2026-12-25 02:06:18.516714+00:00','2024-07-07 21:35:00+00:00');
INSERT INTO messages VALUES(4,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','Let''s keep the sign-up email as it is until Bao has seen it.',0,'2024-09-06 00:40:33.252+00:00','2024-09-06 01:38:00+00:00','2024-09-06 01:38:00+00:00');
INSERT INTO messages VALUES(5,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','A customer asked about the sign-up email again. What can I tell them?',0,'2024-10-23 19:04:22.733+00:00','2024-10-23 19:04:22.733+00:00',NULL);
INSERT INTO messages VALUES(6,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','by plain SQL',0,'2024-12-11 20:37:33.175+00:00','2024-12-11 20:37:33.175+00:00',NULL);
INSERT INTO messages VALUES(7,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','tied 🎉',0,'2024-02-01 12:00:00.000001+00:00','2024-02-01 12:00:00.000001+00:00',NULL);
INSERT INTO messages VALUES(8,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','history',0,'1969-07-20 20:17:40+00:00','1969-07-20 20:17:40+00:00',NULL);
CREATE TABLE files (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    channel_id INTEGER NOT NULL REFERENCES channels (id),
    name       TEXT NOT NULL,
    url        TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
INSERT INTO files VALUES(1,2,'forecast-v1.pdf','https://files.example.com/1/forecast-v1.pdf','2024-04-20 21:46:14.362+00:00');
INSERT INTO files VALUES(2,2,'roadmap-v7.pdf','https://files.example.com/2/roadmap-v7.pdf','2024-09-06 00:40:33.252+00:00');
ANALYZE sqlite_schema;
INSERT INTO sqlite_stat1 VALUES('files','files_channel_created','2 2 1');
INSERT INTO sqlite_stat1 VALUES('files','files_created','2 1');
INSERT INTO sqlite_stat1 VALUES('messages','messages_author_created','6 3 1');
INSERT INTO sqlite_stat1 VALUES('messages','messages_channel_created','6 3 1');
INSERT INTO sqlite_stat1 VALUES('messages','messages_reactions_created','6 2 1');
INSERT INTO sqlite_stat1 VALUES('messages','messages_reactions','6 2');
INSERT INTO sqlite_stat1 VALUES('messages','messages_edited','6 2');
INSERT INTO sqlite_stat1 VALUES('messages','messages_updated','6 1');
INSERT INTO sqlite_stat1 VALUES('messages','messages_created','6 1');
INSERT INTO sqlite_stat1 VALUES('channels','channels_team_created','2 1 1');
INSERT INTO sqlite_stat1 VALUES('channels','channels_name','2 1');
INSERT INTO sqlite_stat1 VALUES('channels','channels_created','2 1');
INSERT INTO sqlite_stat1 VALUES('channels','channels_team_name','2 1 1');
INSERT INTO sqlite_stat1 VALUES('edgewise_migrations','sqlite_autoindex_edgewise_migrations_1','2 1');
INSERT INTO sqlite_stat1 VALUES('users','users_team_created','3 2 1 1');
INSERT INTO sqlite_stat1 VALUES('users','users_title','3 1 1');
INSERT INTO sqlite_stat1 VALUES('users','users_name','3 1 1');
INSERT INTO sqlite_stat1 VALUES('users','users_created','3 1 1');
INSERT INTO sqlite_stat1 VALUES('users','users','3 1');
INSERT INTO sqlite_stat1 VALUES('teams','teams_created','2 2');
INSERT INTO sqlite_stat1 VALUES('teams','teams_name','2 1');
CREATE TABLE IF NOT EXISTS "edgewise_log_messages" (relay_tick INTEGER PRIMARY KEY, relay_nonce INTEGER DEFAULT (random()), relay_at INTEGER DEFAULT (CAST(strftime('%s', 'now') AS INTEGER)), "id" "INTEGER", "channel_id" "INTEGER", "author_id" "TEXT");
INSERT INTO edgewise_log_messages VALUES(0,-2817750339511025664,1798164378,NULL,NULL,NULL);
INSERT INTO edgewise_log_messages VALUES(1,6835787480540790200,1798164378,NULL,NULL,NULL);
INSERT INTO edgewise_log_messages VALUES(2,-4831632144668909305,1798164378,7,2,'37160b88-f5f3-40c8-adaa-b6558258d53b');
INSERT INTO edgewise_log_messages VALUES(3,-703122198214406306,1798164378,8,2,'37160b88-f5f3-40c8-adaa-b6558258d53b');
INSERT INTO edgewise_log_messages VALUES(4,-2649101501627578002,1798164378,2,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
INSERT INTO edgewise_log_messages VALUES(5,8491476271456102142,1798164378,3,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
INSERT INTO edgewise_log_messages VALUES(6,-7858242356111330889,1798164378,6,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('teams',2);
INSERT INTO sqlite_sequence VALUES('channels',2);
INSERT INTO sqlite_sequence VALUES('messages',8);
INSERT INTO sqlite_sequence VALUES('files',2);
CREATE UNIQUE INDEX teams_name ON teams (name);
CREATE INDEX teams_created ON teams (created_at);
CREATE INDEX users_created ON users (created_at, id);
CREATE INDEX users_name ON users (name, id);
CREATE INDEX users_title ON users (title, id);
CREATE INDEX users_team_created ON users (team_id, created_at, id);
CREATE UNIQUE INDEX channels_team_name ON channels (team_id, name);
CREATE INDEX channels_created ON channels (created_at);
CREATE INDEX channels_name ON channels (name);
CREATE INDEX channels_team_created ON channels (team_id, created_at);
CREATE INDEX files_created ON files (created_at);
CREATE INDEX files_channel_created ON files (channel_id, created_at);
CREATE INDEX messages_created ON messages (created_at);
CREATE INDEX messages_updated ON messages (updated_at);
CREATE INDEX messages_edited ON messages (edited_at);
CREATE INDEX messages_reactions ON messages (reaction_count);
CREATE INDEX messages_reactions_created ON messages (reaction_count DESC, created_at);
CREATE INDEX messages_channel_created ON messages (channel_id, created_at);
CREATE INDEX messages_author_created ON messages (author_id, created_at);
CREATE INDEX edgewise_f5cccfb7_by_2d4bae76 ON "edgewise_log_messages" ("channel_id");
CREATE INDEX edgewise_f5cccfb7_by_378e66e2 ON "edgewise_log_messages" ("author_id");
CREATE TRIGGER edgewise_f5cccfb7_insert_5cae3f33 AFTER INSERT ON "messages" BEGIN
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT NEW."id", NEW."channel_id", NEW."author_id";
END;
CREATE TRIGGER edgewise_f5cccfb7_update_3a70acc4 AFTER UPDATE ON "messages" BEGIN
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT OLD."id", OLD."channel_id", OLD."author_id";
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT NEW."id", NEW."channel_id", NEW."author_id" WHERE OLD."id" IS NOT NEW."id" COLLATE BINARY OR OLD."channel_id" IS NOT NEW."channel_id" COLLATE BINARY OR OLD."author_id" IS NOT NEW."author_id" COLLATE BINARY;
END;
CREATE TRIGGER edgewise_f5cccfb7_delete_8881beda AFTER DELETE ON "messages" BEGIN
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT OLD."id", OLD."channel_id", OLD."author_id";
END;
CREATE TRIGGER edgewise_f5cccfb7_replace_405e8fd5 BEFORE INSERT ON "messages" BEGIN
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT "id", "channel_id", "author_id" FROM "messages" WHERE _rowid_ = NEW._rowid_;
END;
CREATE TRIGGER edgewise_f5cccfb7_replace_a1a599c1 BEFORE UPDATE ON "messages" BEGIN
  INSERT INTO "edgewise_log_messages" ("id", "channel_id", "author_id") SELECT "id", "channel_id", "author_id" FROM "messages" WHERE _rowid_ = NEW._rowid_ AND NOT (_rowid_ = OLD._rowid_);
END;
COMMIT;
