-- A workspace as schema version 1 stored it. Never edit this file: every later release must open it.
CREATE TABLE edgewise_migrations (
    id         BIGINT AUTO_INCREMENT PRIMARY KEY,
    version_id BIGINT NOT NULL UNIQUE,
    is_applied BOOLEAN NOT NULL,
    tstamp     TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO edgewise_migrations (version_id, is_applied) VALUES (0, TRUE), (1, TRUE);

CREATE TABLE teams (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    name       VARCHAR(200) NOT NULL,
    created_at DATETIME(6) NOT NULL,
    UNIQUE KEY teams_unique_name (name),
    KEY teams_name (name, id),
    KEY teams_created (created_at)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

CREATE TABLE users (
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

CREATE TABLE channels (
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

CREATE TABLE messages (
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

CREATE TABLE files (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    channel_id BIGINT NOT NULL,
    name       VARCHAR(200) NOT NULL,
    url        VARCHAR(2048) NOT NULL,
    created_at DATETIME(6) NOT NULL,
    KEY files_created (created_at),
    KEY files_channel_created (channel_id, created_at),
    CONSTRAINT files_channel FOREIGN KEY (channel_id) REFERENCES channels (id)
) ENGINE = InnoDB CHARSET = utf8mb4 /*M! COLLATE = utf8mb4_nopad_bin */ /*!80017 COLLATE = utf8mb4_0900_bin */;

INSERT INTO teams (id, name, created_at) VALUES
    (1, 'Crew', '2024-01-01 09:00:00'),
    (2, 'Équipe', '2024-01-01 09:00:00');
INSERT INTO users (id, team_id, name, title, created_at) VALUES
    ('f3a85b72-6d09-4e1c-a4b8-9c7e2d5f0a03', 1, 'Ada', 'Analyst', '2024-01-02 09:00:00'),
    ('0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 2, 'zoë', NULL, '2024-01-02 09:00:00'),
    ('7d1e9a40-2c35-4b6f-8e7a-1f0c4d8b6e02', NULL, 'Bo', NULL, '2024-01-03 09:00:00.5');
INSERT INTO channels (id, team_id, name, created_at) VALUES
    (1, 1, 'general', '2024-01-04 09:00:00'),
    (2, 2, 'general', '2024-01-05 09:00:00');
INSERT INTO messages (id, channel_id, author_id, text, reaction_count, created_at, updated_at, edited_at) VALUES
    (1, 1, 'f3a85b72-6d09-4e1c-a4b8-9c7e2d5f0a03', 'first', 0, '2024-02-01 12:00:00', '2024-02-01 12:00:00', NULL),
    (2, 2, '0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 'tied 🎉', 3, '2024-02-01 12:00:00', '2024-02-03 08:30:00.25', '2024-02-03 08:30:00.25'),
    (4, 1, '0b6f3c1e-8a47-4d52-9c10-5e2f7a9b3d01', 'a microsecond later', 3, '2024-02-01 12:00:00.000001', '2024-02-01 12:00:00.000001', NULL),
    (9007199254740993, 1, '7d1e9a40-2c35-4b6f-8e7a-1f0c4d8b6e02', 'history', 1, '1969-07-20 20:17:40', '2024-02-02 10:00:00', '2024-02-02 10:00:00');
INSERT INTO files (id, channel_id, name, url, created_at) VALUES
    (1, 1, 'plan.pdf', 'https://files.example.com/plan.pdf', '2024-02-01 12:00:00'),
    (2, 2, 'map.png', 'https://files.example.com/map.png', '2024-02-02 12:00:00');
