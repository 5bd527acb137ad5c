-- A workspace as schema version 1 stored it. Never edit this file: every later release must open it.
CREATE TABLE edgewise_migrations (
    id         INTEGER PRIMARY KEY,
    version_id BIGINT NOT NULL UNIQUE,
    is_applied BOOLEAN NOT NULL,
    tstamp     TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO edgewise_migrations (version_id, is_applied) VALUES (0, TRUE), (1, TRUE);

CREATE TABLE teams (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    name       TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
CREATE UNIQUE INDEX teams_name ON teams (name);
CREATE INDEX teams_created ON teams (created_at);

CREATE TABLE users (
    id         TEXT NOT NULL PRIMARY KEY,
    team_id    INTEGER REFERENCES teams (id),
    name       TEXT NOT NULL,
    title      TEXT,
    created_at DATETIME NOT NULL
) WITHOUT ROWID;
CREATE INDEX users_created ON users (created_at, id);
CREATE INDEX users_name ON users (name, id);
CREATE INDEX users_title ON users (title, id);
CREATE INDEX users_team_created ON users (team_id, created_at, id);

CREATE TABLE channels (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id    INTEGER NOT NULL REFERENCES teams (id),
    name       TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
CREATE UNIQUE INDEX channels_team_name ON channels (team_id, name);
CREATE INDEX channels_created ON channels (created_at);
CREATE INDEX channels_name ON channels (name);
CREATE INDEX channels_team_created ON channels (team_id, created_at);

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
CREATE INDEX messages_created ON messages (created_at);
CREATE INDEX messages_updated ON messages (updated_at);
CREATE INDEX messages_edited ON messages (edited_at);
CREATE INDEX messages_reactions ON messages (reaction_count);
CREATE INDEX messages_reactions_created ON messages (reaction_count DESC, created_at);
CREATE INDEX messages_channel_created ON messages (channel_id, created_at);
CREATE INDEX messages_author_created ON messages (author_id, created_at);

CREATE TABLE files (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    channel_id INTEGER NOT NULL REFERENCES channels (id),
    name       TEXT NOT NULL,
    url        TEXT NOT NULL,
    created_at DATETIME NOT NULL
);
CREATE INDEX files_created ON files (created_at);
CREATE INDEX files_channel_created ON files (channel_id, created_at);

INSERT INTO teams (id, name, created_at) VALUES
    (1, 'Crew', '2024-01-01 09:00:00+00:00'),
    (2, 'Équipe', '2024-01-01 09:00:00+00:00');
INSERT INTO users (id, team_id, name, title, created_at) VALUES
    ('f3a85b72-6d09-4e1c-a4b8-9c7e2d5f0a03', 1, 'Ada', 'Analyst', '2024-01-02 09:00:00+00:00'),
    ('0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 2, 'zoë', NULL, '2024-01-02 09:00:00+00:00'),
    ('7d1e9a40-2c35-4b6f-8e7a-1f0c4d8b6e02', NULL, 'Bo', NULL, '2024-01-03 09:00:00.5+00:00');
INSERT INTO channels (id, team_id, name, created_at) VALUES
    (1, 1, 'general', '2024-01-04 09:00:00+00:00'),
    (2, 2, 'general', '2024-01-05 09:00:00+00:00');
INSERT INTO messages (id, channel_id, author_id, text, reaction_count, created_at, updated_at, edited_at) VALUES
    (1, 1, 'f3a85b72-6d09-4e1c-a4b8-9c7e2d5f0a03', 'first', 0, '2024-02-01 12:00:00+00:00', '2024-02-01 12:00:00+00:00', NULL),
    (2, 2, '0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 'tied 🎉', 3, '2024-02-01 12:00:00+00:00', '2024-02-03 08:30:00.25+00:00', '2024-02-03 08:30:00.25+00:00'),
    (4, 1, '0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 'a microsecond later', 3, '2024-02-01 12:00:00.000001+00:00', '2024-02-01 12:00:00.000001+00:00', NULL),
    (9007199254740993, 1, '7d1e9a40-2c35-4b6f-8e7a-1f0c4d8b6e02', 'history', 1, '1969-07-20 20:17:40+00:00', '2024-02-02 10:00:00+00:00', '2024-02-02 10:00:00+00:00');
INSERT INTO files (id, channel_id, name, url, created_at) VALUES
    (1, 1, 'plan.pdf', 'https://files.example.com/plan.pdf', '2024-02-01 12:00:00+00:00'),
    (2, 2, 'map.png', 'https://files.example.com/map.png', '2024-02-02 12:00:00+00:00');
