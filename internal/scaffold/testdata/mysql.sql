CREATE TABLE kinds (
  id bigint unsigned PRIMARY KEY, big bigint, medium int unsigned, flag boolean, level tinyint(1),
  price decimal(40, 10) COMMENT '+build ignore\r\n"In euros"\\', ratio double, single float, day date, moment datetime(6), stamp timestamp NULL,
  clock time, born year, doc json, data varbinary(8), state enum('new', 'done', 'it''s "fine"'), flags set('b', 'a'), bits bit(3),
  name varchar(10) COLLATE utf8mb4_general_ci, latin varchar(10) CHARACTER SET latin1, body text,
  essay text COLLATE utf8mb4_general_ci, spot point, hidden int INVISIBLE DEFAULT 4
) COMMENT 'One of each.\n"""\n*/ `x` \\ {{.}}\n//go:generate false';
INSERT INTO kinds VALUES
  (18446744073709551615, 9007199254740993, 4294967295, true, 2, 123456789012345678901234567890.0123456789, 0.30000000000000004, 0.1, '2024-02-29',
    '2024-10-06 02:30:00.123456', '2024-01-01 00:00:00', '100:00:00', 2024, '{"n": 12345678901234567890}', x'ff00', 'done', 'a', 5, 'a', 'é', repeat('b', 2000),
    concat(repeat('x', 9000), 'b'), point(1, 2)),
  (18446744073709551614, 9007199254740994, 0, false, 0, 123456789012345678901234567890.0123456788, 0.30000000000000004, 0.1, '1999-12-31',
    '2024-10-06 02:30:00.123457', '2024-01-01 00:00:00', '-01:00:00', 1999, '[]', '', 'new', 'a,b', 1, 'A', 'e', 'a',
    concat(repeat('x', 9000), 'a'), NULL),
  (0, -1, 1, true, 1, -0.5, 1e300, 1.2345678, '2024-02-29', '1000-01-01', NULL, '20:00:00', 2024, '7', x'00', 'it''s "fine"', '', 0, 'a ', 'z', 'b', '', NULL);
INSERT INTO kinds (id) VALUES (1);

CREATE TABLE blobs (digest binary(2) PRIMARY KEY);
INSERT INTO blobs VALUES (x'ff00'), (x'0000'), (x'ff01');
CREATE TABLE "Blobs" (id integer PRIMARY KEY);
INSERT INTO "Blobs" VALUES (1);
CREATE TABLE events (id bigint, day date, PRIMARY KEY (day, id)) PARTITION BY HASH (year(day)) PARTITIONS 2;
INSERT INTO events VALUES (1, '2023-05-01'), (1, '2024-05-01'), (2, '2023-05-01');

-- Foreign keys: binary, above 2^63, equal only under the collation, and to a column that is not unique.
CREATE INDEX by_big ON kinds (big);
/*!80400 SET restrict_fk_on_non_standard_key = OFF */;
CREATE TABLE refs (
  id integer PRIMARY KEY, blob_digest binary(2), kind_id bigint unsigned, config_name varchar(20), big bigint,
  FOREIGN KEY (blob_digest) REFERENCES blobs (digest), FOREIGN KEY (kind_id) REFERENCES kinds (id),
  FOREIGN KEY (config_name) REFERENCES config (name), FOREIGN KEY (big) REFERENCES kinds (big)
);
INSERT INTO refs VALUES (1, x'ff00', 18446744073709551615, 'b', -1), (2, x'ff00', 18446744073709551614, 'B', NULL), (3, NULL, 0, NULL, NULL);
