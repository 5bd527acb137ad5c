-- +goose NO TRANSACTION
-- +goose Up
-- MySQL cannot roll back DDL, so every statement here and in later migrations must be safe to run again.
-- Names compare by code point, as on the other engines. Every index ends in the primary key by itself.
CREATE TABLE IF NOT EXISTS teams (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    name       VARCHAR(200) NOT NULL,
    created_at DATETIME(6) NOT NULL,
    UNIQUE KEY teams_unique_name (name),
    KEY teams_name (name, id),
    KEY teams_created (created_at)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

CREATE TABLE IF NOT EXISTS users (
    id         CHAR(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL PRIMARY KEY,
    team_id    BIGINT,
    name       VARCHAR(200) NOT NULL,
    title      VARCHAR(200),
    created_at DATETIME(6) NOT NULL,
    KEY users_created (created_at),
    KEY users_name (name),
    KEY users_title (title),
    KEY users_team_created (team_id, created_at),
    CONSTRAINT users_team FOREIGN KEY (team_id) REFERENCES teams (id)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

CREATE TABLE IF NOT EXISTS channels (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    team_id    BIGINT NOT NULL,
    name       VARCHAR(200) NOT NULL,
    created_at DATETIME(6) NOT NULL,
    UNIQUE KEY channels_team_name (team_id, name),
    KEY channels_created (created_at),
    KEY channels_name (name),
    KEY channels_team_created (team_id, created_at),
    CONSTRAINT channels_team FOREIGN KEY (team_id) REFERENCES teams (id)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

CREATE TABLE IF NOT EXISTS messages (
    id             BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    channel_id     BIGINT NOT NULL,
    author_id      CHAR(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    text           MEDIUMTEXT NOT NULL,
    reaction_count INT NOT NULL,
    created_at     DATETIME(6) NOT NULL,
    updated_at     DATETIME(6) NOT NULL,
    edited_at      DATETIME(6),
    KEY messages_created (created_at),
    KEY messages_updated (updated_at),
    KEY messages_edited (edited_at),
    KEY messages_reactions (reaction_count),
    KEY messages_reactions_created (reaction_count DESC, created_at),
    KEY messages_channel_created (channel_id, created_at),
    KEY messages_author_created (author_id, created_at),
    CONSTRAINT messages_channel FOREIGN KEY (channel_id) REFERENCES channels (id),
    CONSTRAINT messages_author FOREIGN KEY (author_id) REFERENCES users (id)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

CREATE TABLE IF NOT EXISTS files (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    channel_id BIGINT NOT NULL,
    name       VARCHAR(200) NOT NULL,
    url        VARCHAR(2048) NOT NULL,
    created_at DATETIME(6) NOT NULL,
    KEY files_created (created_at),
    KEY files_channel_created (channel_id, created_at),
    CONSTRAINT files_channel FOREIGN KEY (channel_id) REFERENCES channels (id)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;
