// The explorer on a help desk: Live through relations and views, JSON filters, search and totals.

import { Explorer } from "./support/explorer.ts";
import { hostile, test } from "./support/explorer-desk.ts";
import { expect } from "./support/fixtures.ts";
import { sqlite } from "./support/sqlite.ts";

test("Live follows the page of a long list, its filter and its related rows", async ({ page, desk }) => {
  const explorer = new Explorer(page);
  const windows: Record<string, unknown>[] = [];
  page.on("websocket", (socket) =>
    socket.on("framesent", ({ payload }) => {
      const message = JSON.parse(String(payload));
      if (message.type === "subscribe") windows.push(message.payload.variables);
    }),
  );
  const where = JSON.stringify([{ path: ["agentWhere", "name", "neq"], value: "Away" }]);
  await explorer.open(desk.url, { connection: "tickets", size: "3", where, live: "1" });
  await explorer.press("Next");
  await explorer.connected();
  expect(await explorer.column("databaseId")).toEqual(["4", "5", "6"]);
  expect(windows.at(-1)).toMatchObject({ from: (await explorer.variables()).after, through: expect.any(String) });

  sqlite(desk.db, "UPDATE agents SET name = 'Bea' WHERE id = 2");
  await expect.poll(async () => (await explorer.column("agent"))[0]).toBe("Bea");
  sqlite(desk.db, "UPDATE agents SET name = 'Away' WHERE id = 2");
  await expect.poll(() => explorer.column("databaseId")).toEqual(["5", "6", "8"]);
  // The window has moved with the page.
  sqlite(desk.db, "UPDATE tickets SET title = 'Edited' WHERE id = 8");
  await expect(explorer.control("Rows")).toContainText("Edited");
  sqlite(desk.db, "UPDATE agents SET name = 'Bo' WHERE id = 2");
  await expect.poll(() => explorer.column("databaseId")).toEqual(["4", "5", "6"]);
  await expect(page.locator("#interrupted")).toBeHidden();
});

test("Live follows a view, and does what it can where a related table has no feed", async ({ page, desk }) => {
  const explorer = new Explorer(page);
  await explorer.open(desk.url, { connection: "workloads", live: "1" });
  await explorer.connected();
  sqlite(desk.db, "UPDATE tickets SET agent_id = 2 WHERE id = 1200");
  await expect.poll(() => explorer.column("tickets")).toEqual(["399", "401", "400"]);

  await explorer.pick("Connection", "macros");
  await expect(page.getByText("Live may miss")).toContainText("edgewise feed install queues");
  sqlite(desk.db, "UPDATE agents SET name = 'Ann' WHERE id = 1");
  await expect.poll(() => explorer.column("agent")).toEqual(["Ann"]);

  await explorer.filter(["queueWhere", "name", "eq"], "Printers");
  await explorer.connected();
  await expect(page.getByText("Live may miss")).toContainText("edgewise feed install queues");
  sqlite(desk.db, "UPDATE macros SET body = 'Shake it'");
  await expect.poll(() => explorer.column("body")).toEqual(["Shake it"]);
});

test("a filter looks inside JSON, and tells a number from text", async ({ page, desk }) => {
  const explorer = new Explorer(page);
  await explorer.open(desk.url, { connection: "tickets" });
  for (const [path, operator, value, chip, ids] of [
    ["sla.level", "eq", "1", '["sla","level"] eq 1', ["1"]],
    ["sla.level", "in", '"1", 9007199254740993', '["sla","level"] in ["1",9007199254740993]', ["2", "3"]],
    ['["a.b"]', "contains", "HIGH", '["a.b"] contains "HIGH"', ["1"]],
  ] as const) {
    await explorer.build(["meta", operator], value);
    await explorer.control("Path").fill(path);
    await explorer.press("Add");
    await explorer.reload();
    expect(await explorer.column("databaseId")).toEqual(ids);
    await explorer.press(`Remove meta ${chip}`);
  }
});

test("a search puts the best matches first, is kept in the address, and can be live", async ({ page, desk }) => {
  const explorer = new Explorer(page);
  const box = page.getByRole("search").getByRole("searchbox");
  await explorer.open(desk.url, { connection: "tickets", live: "1" });
  expect(await explorer.options("Order by")).not.toContain("RELEVANCE");
  await box.fill("printer -toner");
  await box.press("Enter");
  await expect(box).toBeFocused();
  await explorer.reload();
  await expect(box).toHaveValue("printer -toner");
  await expect(explorer.control("Order by")).toHaveValue("RELEVANCE");
  expect(await explorer.column("databaseId")).toEqual(["2", "1"]);

  await explorer.connected();
  sqlite(desk.db, "UPDATE tickets SET title = 'Printer' WHERE id = 900");
  await expect(page.getByRole("status")).toContainText("3 rows of 3");

  await box.fill(hostile.slice(0, 40));
  await explorer.press("Search");
  await expect(explorer.control("Rows")).toHaveText("No rows.");
  await box.fill("");
  await expect(explorer.control("Order by")).toHaveValue("");
  expect(page.url()).not.toContain("search=");
  await explorer.pick("Connection", "agents");
  await expect(box).toBeHidden();
});
