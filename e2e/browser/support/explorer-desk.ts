// A help desk under edgewise open: a table with JSON, a related table with a feed and one without, and a view.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { binary } from "./build.ts";
import { test as base } from "./fixtures.ts";
import { startOpen } from "./processes.ts";
import { literal, sqlite } from "./sqlite.ts";

export const hostile = `<img src=x onerror="throw 1"> ${"long ".repeat(40)}`;

const tables = `
  CREATE TABLE agents (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE queues (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE tickets (
    id integer PRIMARY KEY, title text NOT NULL, status text, points integer, created_at datetime NOT NULL, meta json,
    agent_id integer NOT NULL REFERENCES agents);
  CREATE TABLE macros (id integer PRIMARY KEY, body text, agent_id integer REFERENCES agents, queue_id integer REFERENCES queues);
  CREATE VIEW workloads AS SELECT agent_id AS id, count(*) AS tickets FROM tickets GROUP BY agent_id;
  INSERT INTO agents VALUES (1, 'Ada'), (2, 'Bo'), (3, ${literal(hostile)});
  INSERT INTO queues VALUES (1, 'Printers');
  INSERT INTO macros VALUES (1, 'Turn it off and on', 1, 1);
  INSERT INTO tickets SELECT value, 'Ticket ' || value, CASE value % 7 WHEN 0 THEN NULL WHEN 1 THEN 'new' WHEN 2 THEN 'refunded' ELSE 'done' END,
    iif(value % 7 = 2, -3, value % 5), datetime('2024-01-01', '+' || (value * 9) || ' hours'), NULL, 1 + value % 3 FROM generate_series(1, 1200);
  UPDATE tickets SET title = 'A jam in the printer', meta = '{"sla": {"level": 1}, "a.b": "high"}' WHERE id = 1;
  UPDATE tickets SET title = 'Printer, printer, printer', meta = '{"sla": {"level": "1"}}' WHERE id = 2;
  UPDATE tickets SET title = 'Printer toner', meta = '{"sla": {"level": 9007199254740993}}' WHERE id = 3;`;

/** The test, with a desk that all of a worker's tests share. */
export const test = base.extend<object, { desk: { url: string; db: string } }>({
  desk: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const folder = mkdtempSync(path.join(tmpdir(), "edgewise-desk-"));
      const db = path.join(folder, "desk.db");
      const run = (...args: string[]) => execFileSync(binary, [...args, "--db", db], { env: {}, stdio: "pipe" });
      sqlite(db, tables);
      for (const table of ["agents", "tickets", "macros"]) run("feed", "install", table);
      run("search", "install", "tickets", "--columns", "title");
      const flags = ["--key", "workloads=id", "--changes", "tickets,macros,workloads", "--search", "tickets=title"];
      flags.push("--totals", "tickets");
      const server = await startOpen("--db", db, ...flags);
      await use({ url: server.url, db });
      await server.stop();
      rmSync(folder, { recursive: true });
    },
    { scope: "worker" },
  ],
});
