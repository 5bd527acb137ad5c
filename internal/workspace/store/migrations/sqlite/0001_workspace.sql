-- +goose Up
-- AUTOINCREMENT keeps a deleted row's id from being given out again. Every index ends in the rowid by itself.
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
