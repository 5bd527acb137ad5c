-- A user's own database, in SQL that all three engines take.
CREATE TABLE shop_customers (
    id           INTEGER PRIMARY KEY,
    name         VARCHAR(50) NOT NULL,
    email        VARCHAR(50) UNIQUE,
    invite_token VARCHAR(50),
    notes        VARCHAR(50),
    extra        JSON
);
CREATE TABLE shop_orders (
    id          INTEGER PRIMARY KEY,
    customer_id INTEGER NOT NULL,
    branch      VARCHAR(10) NOT NULL,
    status      VARCHAR(10) NOT NULL,
    total       DECIMAL(10, 2),
    weight      DOUBLE PRECISION,
    is_paid     BOOLEAN,
    placed_at   TIMESTAMP NULL,
    due         DATE,
    FOREIGN KEY (customer_id) REFERENCES shop_customers (id) ON DELETE CASCADE
);
CREATE TABLE shop_order_lines (
    order_id INTEGER NOT NULL,
    sku      VARCHAR(20) NOT NULL,
    quantity INTEGER NOT NULL,
    PRIMARY KEY (order_id, sku),
    FOREIGN KEY (order_id) REFERENCES shop_orders (id) ON DELETE CASCADE
);
CREATE TABLE shop_visits (code VARCHAR(10), visitor INTEGER);
CREATE TABLE audit (id INTEGER PRIMARY KEY);

INSERT INTO shop_customers (id, name, email, invite_token, notes) VALUES
    (1, 'Ada', 'ada@example.com', 'welcome', 'pays late'),
    (2, 'zoë', NULL, NULL, NULL);
INSERT INTO shop_orders VALUES
    (1, 2, 'north', 'paid', 19.99, 0.1, TRUE, '2024-02-01 12:00:00', '2024-02-29'),
    (2, 1, 'north', 'open', 5.5, 2.5e10, FALSE, '2024-02-01 12:00:00', '2024-03-01'),
    (3, 1, 'north', 'open', NULL, NULL, NULL, NULL, NULL),
    (4, 1, 'south', 'paid', 7, 1, TRUE, '2024-02-02 08:30:00', '2024-03-02'),
    (5, 2, 'north', 'open', -3.25, -0.3, FALSE, '1999-12-31 23:59:59', '1969-07-20'),
    (6, 1, 'north', 'paid', 19.99, 0.1, TRUE, '2024-02-03 09:15:00', '2024-02-29');
INSERT INTO shop_order_lines VALUES (1, 'tea', 2), (1, 'jam', 1), (2, 'tea', 1), (3, 'café', 4), (5, 'jam', 3);
INSERT INTO shop_visits VALUES ('a', 1), ('b', 2), ('c', 1);
