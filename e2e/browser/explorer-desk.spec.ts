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

test("totals and bars equal plain SQL, by keyboard, from the address and live", async ({ page, desk }) => {
  const explorer = new Explorer(page);
  const panel = page.getByRole("region", { name: "Totals of the whole list" });
  const expectBars = async (name: string, sql: string) => {
    const want = sqlite(desk.db, sql).map((row) => Object.values(row).map(String));
    const rows = panel.getByRole("table", { name }).getByRole("row");
    const shown = () =>
      rows.evaluateAll((all) => all.map((row) => [...row.children].slice(0, 2).map((cell) => cell.textContent)));
    await expect.poll(shown).toEqual(want);
  };
  await page.setViewportSize({ width: 320, height: 640 });
  await explorer.open(desk.url, { connection: "tickets" });
  await explorer.button("Totals").press("Enter");
  await expect(panel.getByRole("definition")).toHaveText(["1,200"]);

  await explorer.pick("Group by", "CREATED_AT");
  const months = "SELECT substr(created_at, 1, 7), count(*) FROM tickets GROUP BY 1";
  await expectBars("count by month of createdAt", `${months} LIMIT 12`);
  await explorer.button("More groups").press("Enter");
  await expectBars("count by month of createdAt", months);
  await expect(explorer.control("Groups")).toBeFocused();

  await explorer.pick("Total", "sum of points");
  await explorer.pick("Group by", "STATUS");
  await explorer.filter(["databaseId", "lte"], "100");
  await explorer.press("Live");
  await explorer.reload();
  const statuses = "SELECT status, sum(points) FROM tickets WHERE id <= 100 GROUP BY 1 ORDER BY 2 DESC";
  await expectBars("sum of points by status", statuses);
  await expect(panel.getByRole("term")).toHaveText([
    "count",
    ...["sum", "avg", "min", "max"].map((f) => `${f} of points`),
  ]);
  const [longest, negative] = [
    await panel.locator(".track span").first().boundingBox(),
    await panel.locator(".negative").boundingBox(),
  ];
  expect((negative?.x ?? 0) + (negative?.width ?? 0)).toBeCloseTo(longest?.x ?? -1, 0);
  await explorer.connected();
  sqlite(desk.db, "UPDATE tickets SET status = 'reopened' WHERE id = 99");
  await expectBars("sum of points by status", statuses);

  await explorer.pick("Group by", "AGENT");
  await expect(panel.getByRole("rowheader", { name: hostile.slice(0, 40) })).toBeVisible();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

  // The 1st of January begins at 11:00 UTC there, so the first ticket is of the year before.
  await explorer.visit(() =>
    page.goto(`${desk.url}/#connection=tickets&by=CREATED_AT&per=YEAR&zone=Pacific/Pago_Pago&measure=NONE`),
  );
  await expect(page.getByRole("alert")).toHaveText("There is no total “NONE”.");
  await expectBars("count by year", "SELECT strftime('%Y', created_at, '-11 hours'), count(*) FROM tickets GROUP BY 1");
});
