CREATE TABLE kinds (
  id BIGINT PRIMARY KEY, small INTEGER, wide INTEGER, price DECIMAL(10,2), ratio REAL, flag BOOLEAN, day DATE, moment DATETIME,
  stamp TIMESTAMP, doc JSON, data BLOB, name TEXT COLLATE NOCASE, twice INTEGER GENERATED ALWAYS AS (small * 2)
);
INSERT INTO kinds VALUES
  (9007199254740993, 1, 9223372036854775807, 1234567.25, 0.30000000000000004, 1, '2024-02-29', '2024-01-01 10:00:00.123456', 1700000000, '{"n": 12345678901234567890}', x'ff00', 'a'),
  (9007199254740994, 1, -1, 0.99, 0.30000000000000004, 0, '1999-12-31', '2024-01-01T12:00:00+05:30', 1700000001, '[]', x'', 'A'),
  (0, -7, 5, 5, 1e300, 1, '2024-02-29', '2024-01-01T00:00:00Z', NULL, '7', x'00', 'b'),
  (-1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

-- Columns that do not hold what they declare.
CREATE TABLE loose (
  id INTEGER PRIMARY KEY, imported INTEGER, anything, untyped, halves INTEGER, yes BOOLEAN, tristate BOOLEAN, never DATETIME,
  julian DATETIME, afternoon DATE, precise DATETIME(6), almost JSON, endless REAL, mixed BLOB, "" INTEGER
);
INSERT INTO loose VALUES
  (1, 10, 1, 3, 1.5, 't', -1, '', 2460000.5, '2024-01-01 15:00:00', '2024-01-01 00:00:00.000001', '{', 9e999, x'ff', 1),
  (2, '', 'one', 4, 2, 'f', 1, '2024-01-01', 2460001.25, '2024-01-02', NULL, '{}', 1.5, 'text', 1),
  (3, 9, 1.5, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, -9e999, 3, 1);

CREATE TABLE blobs (digest BLOB PRIMARY KEY, size INT) WITHOUT ROWID;
INSERT INTO blobs VALUES (x'ff00', 1), (x'00', 1), (x'', 2), (x'ff', NULL);
CREATE TABLE days (day DATE PRIMARY KEY, at DATETIME UNIQUE);
INSERT INTO days VALUES ('2024-01-01', '2024-01-01 09:00:00'), ('2024-01-02', '2024-01-02T09:00:00Z');
CREATE TABLE null_keys (code TEXT PRIMARY KEY);
INSERT INTO null_keys VALUES (NULL), (NULL), ('a');

-- Foreign keys: in another case, without columns, of another type, dangling, and to nothing.
CREATE TABLE refs (
  id INTEGER PRIMARY KEY, blob_digest BLOB REFERENCES BLOBS, kind_id INTEGER REFERENCES Kinds (ID), customer_id TEXT NOT NULL REFERENCES customer,
  day DATE REFERENCES days, at DATETIME REFERENCES days (at), gone_id INTEGER REFERENCES gone (id), size INT REFERENCES blobs (size)
);
INSERT INTO refs VALUES
  (1, x'ff00', 9007199254740993, '0', '2024-01-01', '2024-01-02T09:00:00Z', 1, 1), (2, x'ff00', 9007199254740994, '0', '2024-01-01', '2024-01-01 09:00:00', 1, 1),
  (3, x'', 77, '404', NULL, NULL, NULL, NULL);

CREATE VIRTUAL TABLE search USING fts4 (body);

-- A collation that only the program that made the file defines.
CREATE TABLE contacts (id INTEGER PRIMARY KEY, name TEXT COLLATE RTRIM);
INSERT INTO contacts VALUES (1, 'b'), (2, 'a');
PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(sql, 'RTRIM', 'LOCALIZED') WHERE name = 'contacts';
PRAGMA writable_schema = RESET;
