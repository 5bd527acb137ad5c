import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { Page } from "@playwright/test";
import { binary, root } from "./support/build.ts";
import { expect, test } from "./support/fixtures.ts";
import { type Running, startApp, startOpen } from "./support/processes.ts";
import { sqlite } from "./support/sqlite.ts";
import { holdAnswer, setVisibility, watchSockets } from "./support/watching.ts";

// edgewise-live as its users get it: packed, and installed in an app outside the checkout, with a schema of its own.

const secret = "a secret of thirty-two bytes or more";

let dir: string;
let api: Running;
let app: Running;

const run = (command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd: dir, encoding: "utf8", stdio: "pipe" });
const edgewise = (...args: string[]) =>
  execFileSync(binary, args, { cwd: dir, env: {}, encoding: "utf8", stdio: "pipe" });
const sql = (statements: string) => sqlite(path.join(dir, "library.db"), statements);
const tokenFor = (time: string) =>
  edgewise("token", "--jwt-secret", secret, "--claims", '{"sub": "1"}', "--expires", time).trim();

const books = (page: Page) => page.getByRole("list", { name: "Books" }).getByRole("listitem");
const racks = (page: Page) => page.getByRole("list", { name: "Racks" }).getByRole("listitem");
const press = (page: Page, name: string) => page.getByRole("button", { name }).click();

test.beforeAll(async () => {
  test.setTimeout(240_000); // npm may have nothing in its cache
  dir = mkdtempSync(path.join(tmpdir(), "edgewise-installed-"));
  cpSync(path.join(import.meta.dirname, "installed"), dir, { recursive: true });
  const [{ filename }] = Object.values<{ filename: string }>(
    JSON.parse(run("npm", "pack", "--json", path.join(root, "client"))),
  );
  run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", `./${filename}`);

  sql(readFileSync(path.join(dir, "schema.sql"), "utf8"));
  const db = ["--db", path.join(dir, "library.db")];
  const flags = [...db, "--rules", path.join(dir, "rules.yml"), "--changes", "*"];
  edgewise("feed", "install", "*", ...db);
  writeFileSync(path.join(dir, "schema.graphql"), edgewise("schema", ...flags));
  api = await startOpen(...flags, "--jwt-secret", secret, "--documents", path.join(dir, "documents.json"));
  app = await startApp(dir, api.url);
});

test.beforeEach(() =>
  sql(`DELETE FROM rack_books; DELETE FROM racks; DELETE FROM books; DELETE FROM writers;
    INSERT INTO writers VALUES (1, 'Ann'), (2, 'Bo');
    INSERT INTO books VALUES (1, 'A', 1), (2, 'B', 2), (3, 'C', 1), (4, 'D', 1), (5, 'E', 1), (6, 'F', 1), (7, 'G', 1);
    INSERT INTO racks VALUES (1, 'Top'), (2, 'Bottom');
    INSERT INTO rack_books VALUES (1, 1, 'signed');`),
);

test.afterAll(async () => {
  await Promise.all([app?.stop(), api?.stop()]);
  rmSync(dir, { recursive: true, force: true });
});

async function open(page: Page, client: string, signIn?: () => string): Promise<void> {
  const lasting = tokenFor("1h");
  await page.exposeFunction("signIn", signIn ?? (() => lasting));
  await page.goto(`${app.url}/?${client}`);
  await expect(page.getByRole("status")).toHaveText("connected");
}

test("with no browser, the hooks render, and say what a query lacks", () => {
  expect(run("node", "server-side.js").trim().split("\n")).toEqual([
    "false",
    "edgewise-live: to make books live, also select edges.cursor, pageInfo.hasNextPage, pageInfo.endCursor on it",
    "edgewise-live: select changeToken on the connection in Titles that is to be live",
    "edgewise-live: select __id and changeToken on the connection in Title_book that is to be live",
  ]);
});

for (const client of ["relay", "apollo", "plain"]) {
  test(`${client}: a list stays right through a stale page, a hidden tab and an expired token`, async ({ page }) => {
    const held = watchSockets(page);
    await open(page, client);
    await expect.poll(held).toEqual({ sockets: 1, subscriptions: client === "plain" ? 1 : 3 });

    // The subscription is past these writes by the time that the page from before them arrives.
    const stale = await holdAnswer(page, "after");
    await press(page, "More");
    await stale.answered;
    sql(`DELETE FROM books WHERE title = 'E'; INSERT INTO books VALUES (8, 'Da', 1), (9, 'Z', 1);
      UPDATE books SET title = 'Aa' WHERE title = 'F'; UPDATE books SET title = 'Db' WHERE title = 'C'`);
    await expect(page.getByRole("heading")).toHaveText("8 books");
    // Apollo shows no change to a query while it waits for a page.
    if (client === "apollo") await expect(page.getByRole("status")).toHaveText("not connected");
    else await expect(books(page)).toHaveText(["A by Ann", "Aa by Ann", "B by Bo"]);
    stale.release();
    await expect(books(page)).toHaveText([/^A /, /^Aa /, /^B /, /^D /, /^Da /, /^Db /]);
    await expect(page.getByRole("heading")).toHaveText("8 books");
    await press(page, "More");
    await expect(books(page)).toHaveCount(8);

    await setVisibility(page, "hidden");
    await expect.poll(held).toEqual({ sockets: 0, subscriptions: 0 });
    await expect(page.getByRole("status")).toHaveText("not connected");
    sql("UPDATE writers SET name = 'Bea' WHERE id = 2; DELETE FROM books WHERE title > 'B'");
    await setVisibility(page, "visible");
    await expect(books(page)).toHaveText(["A by Ann", "Aa by Ann", "B by Bea"]);

    // Too many to come as an event, so the list is loaded again.
    sql("INSERT INTO books (title, writer_id) SELECT 'A' || value, 1 FROM generate_series(1000, 2100)");
    await expect(books(page)).toHaveText([/^A /, /^A1000 /, /^A1001 /]);
    sql("DELETE FROM books WHERE title = 'A1000'");
    await expect(books(page)).toHaveText([/^A /, /^A1001 /]);
    await expect(page.getByRole("heading")).toHaveText("1103 books");
  });
}

for (const client of ["relay", "apollo"]) {
  test(`${client}: new variables, nested lists, optimistic rows and late answers`, async ({ page }) => {
    await open(page, client);
    sql(
      "INSERT INTO rack_books VALUES (2, 2, 'torn'), (1, 3, 'new'); UPDATE rack_books SET note = 'lent' WHERE book_id = 1",
    );
    await expect(racks(page)).toHaveText(["Top: A (lent), C (new)", "Bottom: B (torn)"]);

    const late = await holdAnswer(page, "createBook");
    await press(page, "Add");
    await late.answered;
    await expect(books(page)).toHaveText([/^A /, /^B /, /^C /, "Ab by nobody yet"]);
    sql("UPDATE books SET title = 'Ac' WHERE title = 'Ab'; UPDATE rack_books SET note = 'seen'");
    await expect(racks(page).last()).toHaveText("Bottom: B (seen)");
    late.release();
    await expect(books(page)).toHaveText([/^A /, "Ac by Ann", /^B /, /^C /]);

    await page.getByLabel("Search").fill("c");
    await expect(books(page)).toHaveText([/^Ac /, /^C /]);
    sql(
      "UPDATE books SET title = 'Gc' WHERE title = 'G'; UPDATE books SET title = 'Ad' WHERE title = 'Ac'; DELETE FROM books WHERE title = 'F'",
    );
    await expect(books(page)).toHaveText([/^C /, /^Gc /]);
    await expect(page.getByRole("heading"), "the unfiltered list is still followed").toHaveText("7 books");

    await setVisibility(page, "hidden");
    sql(
      "DELETE FROM rack_books WHERE rack_id = 2; DELETE FROM racks WHERE id = 2; UPDATE rack_books SET note = 'kept'",
    );
    await setVisibility(page, "visible");
    await expect(racks(page), "a list whose parent has gone loads its query again").toHaveText([
      "Top: A (kept), C (kept)",
    ]);
  });
}

test("a persisted subscription whose JWT expires gets another, and misses nothing", async ({ page }) => {
  let token = tokenFor("1h");
  await open(page, "persisted", () => token);
  await setVisibility(page, "hidden");
  token = tokenFor("2s");
  await setVisibility(page, "visible");
  await expect(page.getByRole("status")).toHaveAttribute("title", "UNAUTHENTICATED");
  sql("UPDATE books SET title = '0' WHERE title = 'B'");
  token = tokenFor("1h");
  await expect(books(page)).toHaveText([/^0 /, /^A /, /^C /]);
  await expect(page.getByRole("status")).toHaveText("connected");
});
