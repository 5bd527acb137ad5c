CREATE TYPE mood AS ENUM ('sad', 'so-so', 'happy', 'it''s "fine"');
CREATE DOMAIN positive AS bigint CHECK (VALUE > 0);
CREATE DOMAIN quantity AS positive;
CREATE TYPE pair AS (a integer, b integer);
CREATE TABLE kinds (
  id bigint PRIMARY KEY, small smallint, price numeric(40, 10), ratio double precision, single real, flag boolean, day date,
  moment timestamptz, local timestamp, clock time, span interval, doc json, docb jsonb, data bytea, uid uuid, mood mood,
  amount quantity, address inet, padded char(4), cash money, bits bit(3), tags text[], during int4range, spot point, both_ pair,
  dropped integer, "Name" text, name text
);
ALTER TABLE kinds DROP COLUMN dropped;
INSERT INTO kinds VALUES
  (9007199254740993, 1, 123456789012345678901234567890.0123456789, 0.30000000000000004, 0.1, true, '2024-02-29', '2024-01-01 10:00:00.123456+05:30',
    '2024-10-06 02:30:00', '10:00:00.5', '1 day', '{"n": 12345678901234567890}', '{"n": 12345678901234567890}', '\xff00',
    '00000000-0000-0000-0000-00000000000a', 'happy', 5, '10.0.0.1', 'ab', 1.5, '101', '{a,"b c"}', '[1,5)', '(1,2)', '(1,2)', 'a', 'B'),
  (9007199254740994, 1, 123456789012345678901234567890.0123456788, 0.30000000000000004, 0.1, false, '1999-12-31', '2024-01-01 04:30:00.123457Z',
    '2024-10-06 02:30:00', '09:00', '24 hours', '[]', '[]', '\x', 'ffffffff-0000-0000-0000-000000000000', 'sad', 6, '9.0.0.0/8', 'ab ', 1000, '001',
    '{}', 'empty', NULL, NULL, 'B', 'a'),
  (0, -7, -0.5, 1e300, 1.2345678, true, '2024-02-29', '1970-01-01Z', '0001-01-01', '23:59', '1 year', '7', '"x"', '\x00',
    '00000000-0000-0000-0000-00000000000a', 'it''s "fine"', 5, '::1', '', -2, '111', NULL, NULL, NULL, NULL, '', '');
INSERT INTO kinds (id) VALUES (-1);
COMMENT ON TABLE kinds IS E'One of each.\n"""\n*/ `x` \\ {{.}}\n//go:generate false';
COMMENT ON COLUMN kinds.price IS E'+build ignore\r\n\uFEFF"In euros"\\';

CREATE TABLE unbounded (id serial PRIMARY KEY, until timestamptz, ratio double precision, amount numeric);
INSERT INTO unbounded (until, ratio, amount) VALUES ('infinity', 'Infinity', 'NaN'), ('2024-01-01Z', 'NaN', 1.5), ('-infinity', 1.5, 'NaN'), ('infinity', 'NaN', NULL);

CREATE TABLE blobs (digest bytea PRIMARY KEY);
INSERT INTO blobs VALUES ('\xff00'), ('\x00'), ('\x');
CREATE TABLE devices (id uuid PRIMARY KEY, mood mood UNIQUE);
INSERT INTO devices VALUES ('00000000-0000-0000-0000-00000000000a', 'sad'), ('ffffffff-0000-0000-0000-000000000000', 'happy');

CREATE TABLE events (id bigint, day date, device_id uuid REFERENCES devices, PRIMARY KEY (day, id)) PARTITION BY RANGE (day);
CREATE TABLE events_2023 PARTITION OF events FOR VALUES FROM ('2023-01-01') TO ('2024-01-01');
CREATE TABLE events_rest PARTITION OF events DEFAULT;
INSERT INTO events VALUES (1, '2023-05-01', '00000000-0000-0000-0000-00000000000a'), (1, '2024-05-01', '00000000-0000-0000-0000-00000000000a'), (2, '2023-05-01', NULL);
CREATE TABLE refs (
  id integer PRIMARY KEY, blob_digest bytea REFERENCES blobs, kind_id integer REFERENCES kinds, mood mood REFERENCES devices (mood),
  event_day date, event_id bigint, FOREIGN KEY (event_day, event_id) REFERENCES events
);
INSERT INTO refs VALUES (1, '\xff00', 0, 'sad', '2023-05-01', 1), (2, '\xff00', 0, 'sad', '2024-05-01', 1), (3, '\x', NULL, NULL, '2023-05-01', 1);

CREATE TABLE cities (id integer PRIMARY KEY);
CREATE TABLE capitals (PRIMARY KEY (id)) INHERITS (cities);
CREATE MATERIALIZED VIEW totals AS SELECT count(*) FROM kinds;

-- The same name in another schema, and in another case.
CREATE SCHEMA "Sales Team";
CREATE TABLE "Sales Team".customer (id integer PRIMARY KEY, customer_id integer REFERENCES public.customer);
INSERT INTO "Sales Team".customer VALUES (7, 0), (8, 0), (9, 1);
CREATE TABLE "Sales Team".visits (
  customer_id integer REFERENCES "Sales Team".customer, device_id uuid REFERENCES devices, PRIMARY KEY (customer_id, device_id)
);
INSERT INTO "Sales Team".visits SELECT c.id, d.id FROM "Sales Team".customer c, devices d WHERE c.id < 9;
CREATE TABLE "Blobs" (id integer PRIMARY KEY);
INSERT INTO "Blobs" VALUES (1);
