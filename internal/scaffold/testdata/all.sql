-- What every engine gets, before its own file. Names are in double quotes; the test turns on ANSI_QUOTES for MySQL.

-- Names that collide with ours, with Go's and with each other.
CREATE TABLE customer (id integer PRIMARY KEY, "Full Name" varchar(40) NOT NULL, password_hash varchar(60), "apiKey" varchar(60), token_count integer);
INSERT INTO customer VALUES (0, 'Zero', 'hunter2', 'k0', 3), (1, 'ann', 'hunter2', NULL, NULL), (2, 'Ann', NULL, NULL, 3), (-5, 'Émile', NULL, NULL, 0);
CREATE TABLE customer_order (
  id integer PRIMARY KEY, "order" integer, "type" varchar(10), "func" integer, "and" integer, table_name varchar(10), database_id integer,
  buyer_id integer NOT NULL, payer integer,
  FOREIGN KEY (buyer_id) REFERENCES customer (id), FOREIGN KEY (payer) REFERENCES customer (id)
);
INSERT INTO customer_order VALUES (1, 2, 'a', 1, 1, 't', 9, 0, 1), (2, 2, NULL, 2, 0, 't', 8, 0, NULL), (3, NULL, 'b', 3, 1, NULL, 7, 1, 0), (0, 1, 'a', 4, 1, 'u', 6, 0, 0);
CREATE TABLE nodes (id integer PRIMARY KEY, parent_id integer, "DeletedAt" integer, "CreatedAt" integer, FOREIGN KEY (parent_id) REFERENCES nodes (id));
INSERT INTO nodes VALUES (0, NULL, NULL, 5), (1, 0, 7, 5), (2, 0, NULL, 0), (3, 1, 1, NULL), (4, 0, NULL, 1);
CREATE TABLE "Query" (id integer PRIMARY KEY, user_name varchar(10), "userName" varchar(10), "user name" varchar(10), "__typename" varchar(10));
INSERT INTO "Query" VALUES (1, 'a', 'z', 'm', 'x'), (2, 'b', 'y', 'l', NULL);
CREATE TABLE page_info (id integer PRIMARY KEY);
CREATE TABLE config (name varchar(20) PRIMARY KEY, "ID" integer);
INSERT INTO config VALUES ('', 1), ('a:b', 1), ('B', NULL), ('ü', 2);

-- Two relations whose type and field run together into the same words.
CREATE TABLE "order" (id integer PRIMARY KEY, item_config_name varchar(20), FOREIGN KEY (item_config_name) REFERENCES config (name));
INSERT INTO "order" VALUES (1, ''), (2, 'a:b'), (3, NULL);
CREATE TABLE "Order Items" (
  line integer NOT NULL, order_id integer NOT NULL, config_name varchar(20),
  PRIMARY KEY (order_id, line), FOREIGN KEY (order_id) REFERENCES "order" (id), FOREIGN KEY (config_name) REFERENCES config (name)
);
INSERT INTO "Order Items" VALUES (1, 1, 'B'), (2, 1, 'B'), (1, 2, NULL), (0, 2, '');

-- A composite foreign key, and one to a unique column that is not the key.
CREATE TABLE shipments (
  id integer PRIMARY KEY, code varchar(10) UNIQUE, order_id integer, line integer,
  FOREIGN KEY (order_id, line) REFERENCES "Order Items" (order_id, line)
);
INSERT INTO shipments VALUES (1, 'x', 1, 2), (2, 'y', 1, 2), (3, NULL, 2, 1), (4, 'z', 1, NULL), (5, NULL, 2, 0);
CREATE TABLE scans (id integer PRIMARY KEY, shipment_code varchar(10), FOREIGN KEY (shipment_code) REFERENCES shipments (code));
INSERT INTO scans VALUES (1, 'x'), (2, 'x'), (3, NULL), (4, 'z');

-- Join tables: to one table twice; with an id of its own; with no key; and one whose pairs repeat.
CREATE TABLE follows (
  follower_id integer NOT NULL, followee_id integer NOT NULL, PRIMARY KEY (follower_id, followee_id),
  FOREIGN KEY (follower_id) REFERENCES customer (id), FOREIGN KEY (followee_id) REFERENCES customer (id)
);
INSERT INTO follows VALUES (0, 1), (0, 2), (1, 0), (2, 1), (0, 0);
CREATE TABLE customer_nodes (
  id integer PRIMARY KEY, customer_id integer NOT NULL, node_id integer NOT NULL, UNIQUE (customer_id, node_id),
  FOREIGN KEY (customer_id) REFERENCES customer (id), FOREIGN KEY (node_id) REFERENCES nodes (id)
);
INSERT INTO customer_nodes VALUES (1, 0, 0), (2, 0, 3), (3, 1, 3);
CREATE TABLE "nodes & orders" (
  "node.id" integer, "order?" integer, UNIQUE ("node.id", "order?"),
  FOREIGN KEY ("node.id") REFERENCES nodes (id), FOREIGN KEY ("order?") REFERENCES "order" (id)
);
INSERT INTO "nodes & orders" VALUES (0, 1), (0, 2), (3, 1), (NULL, 3);
CREATE TABLE clicks (
  id integer PRIMARY KEY, customer_id integer, order_id integer,
  FOREIGN KEY (customer_id) REFERENCES customer (id), FOREIGN KEY (order_id) REFERENCES "order" (id)
);
INSERT INTO clicks VALUES (1, 0, 1), (2, 0, 1);

-- Names that mean something to SQL, GORM, Go or GraphQL.
CREATE TABLE "it's ""odd""; really?" (
  "the ""key""" integer PRIMARY KEY, "a.b" integer, "why?" integer, "@name" integer, "semi;colon" integer, "back\slash\" integer,
  "tick`tock" integer, "x:y,z" integer, "100%" integer, "*/ $1 {{.}}" integer, "two
lines" integer, "2nd" integer, "#" integer, "Größe" integer, "名前" integer, "-" integer, "x\;\""y" integer,
  FOREIGN KEY ("why?") REFERENCES customer (id)
);
INSERT INTO "it's ""odd""; really?" VALUES
  (1, 2, 0, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17), (2, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1), (3, 2, 1, 4, 1, 6, 1, 8, 1, 10, 1, 12, 1, 14, 1, 16, 1);
CREATE TABLE "v1.items" (id integer PRIMARY KEY, odd_id integer, FOREIGN KEY (odd_id) REFERENCES "it's ""odd""; really?" ("the ""key"""));
INSERT INTO "v1.items" VALUES (1, 1), (2, 1), (3, 3);
CREATE TABLE "顧客" (id integer PRIMARY KEY);
INSERT INTO "顧客" VALUES (1), (2);
CREATE TABLE "2024_sales" (id integer PRIMARY KEY);

-- Keys: a unique index in place of one, none, and a secret.
CREATE TABLE countries (code char(2) NOT NULL UNIQUE, name varchar(20));
INSERT INTO countries VALUES ('fr', 'France'), ('de', NULL);
CREATE TABLE log (line varchar(20));
CREATE TABLE sessions (token varchar(40) NOT NULL PRIMARY KEY, customer_id integer, FOREIGN KEY (customer_id) REFERENCES customer (id));
CREATE VIEW customer_names AS SELECT id, "Full Name" FROM customer;
