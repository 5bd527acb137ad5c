// The live switch.

import type { WebSocket } from "@playwright/test";
import { Explorer } from "./support/explorer.ts";
import { expect, test } from "./support/fixtures.ts";
import { startLink } from "./support/link.ts";
import { startServer } from "./support/processes.ts";
import { seedWorkspace, sqlite } from "./support/sqlite.ts";

const newestFirst = { connection: "messages", order: "CREATED_AT", direction: "DESC", size: "5" };

test("it shows what others write, at the top and in the count, until it is turned off", async ({ page, api }) => {
  const channel = await api.newChannel("live");
  const only = await channel.post("the only one");
  const explorer = new Explorer(page);
  const sockets: WebSocket[] = [];
  page.on("websocket", (socket) => sockets.push(socket));
  await explorer.open(api.url, { ...newestFirst, type: "Channel", id: channel.id });
  await explorer.press("Live");
  await expect(page.getByRole("status")).toContainText("1 row of 1");
  await channel.delete(only);
  await expect(page.getByRole("status")).toContainText("0 rows of 0");

  for (const text of "abcdefg") await channel.post(text);
  await expect(page.getByRole("status")).toContainText("5 rows of 7");
  // The count is read after the rows, so it can be a post ahead of them.
  await expect.poll(() => explorer.column("text")).toEqual([..."gfedc"]);
  await explorer.press("Next");
  await explorer.press("Previous");
  await explorer.button("Open row 2").focus();
  await channel.post("h");
  await expect.poll(() => explorer.column("text")).toEqual([..."hgfed"]);
  await expect(explorer.button("Open row 2")).toBeFocused();

  await explorer.press("Live");
  await expect.poll(() => [...new Set(sockets.map((socket) => socket.isClosed()))]).toEqual([true]);
  await explorer.visit(() => page.getByRole("link", { name: "channels" }).click());
  await expect(explorer.button("Live")).toBeHidden();
});

test("it goes on under an edited query, or turns off and says why", async ({ page, api }) => {
  const channel = await api.newChannel("edited");
  const explorer = new Explorer(page);
  await explorer.open(api.url, { ...newestFirst, type: "Channel", id: channel.id, live: "1" });
  const edited = (await explorer.control("Query").inputValue()).replace("text\n", "words: text\n");

  await explorer.control("Query").fill(edited);
  await channel.post("before Run");
  await expect(explorer.control("Rows")).toContainText("before Run");
  await expect(explorer.control("Query")).toHaveValue(edited);
  await expect(page.getByText("Not what the rows show")).toBeVisible();

  await explorer.press("Run");
  await channel.post("after Run");
  await expect.poll(() => explorer.column("words")).toEqual(["after Run", "before Run"]);

  await explorer.run({ query: "{ teams { nodes { name } } }", variables: {} });
  await expect(page.getByRole("alert")).toHaveText("This query does not read “messages”, so Live is off.");
  expect(page.url()).not.toContain("live=");
});

test("it outlasts a restart, and stops without nagging when the token is no longer taken", async ({ page }, info) => {
  const db = seedWorkspace(info.outputPath());
  const start = (token: string) => startServer("--db", db, "--token", `${token}-token-for-this-test-only`);
  let server = await start("first");
  const link = await startLink(server.url);
  try {
    const explorer = new Explorer(page);
    const sign = page.getByText("Live is not connected");
    await page.clock.install();
    await page.goto(`${link.url}/#${new URLSearchParams({ ...newestFirst, live: "1" })}`);
    await page.getByRole("dialog").getByLabel("Token", { exact: true }).fill("first-token-for-this-test-only");
    await page.keyboard.press("Enter");
    await explorer.connected();

    // A socket that says nothing for too long is replaced.
    const replaced = page.waitForEvent("websocket");
    await page.clock.fastForward(80_000);
    await replaced;
    await explorer.connected();

    await server.stop();
    await expect(sign).toBeVisible();
    await explorer.press("Run");
    await expect(page.getByRole("alert")).toContainText("UNAVAILABLE");
    sqlite(db, "UPDATE messages SET text = 'written meanwhile'");
    server = await start("first");
    link.mend(server.url);
    await page.clock.fastForward(1000);
    await explorer.connected();
    await expect(explorer.control("Rows")).toContainText("written meanwhile");
    await expect(page.getByRole("alert")).toHaveText("");
    await expect(sign).toBeHidden();

    await server.stop();
    server = await start("second");
    link.mend(server.url);
    await page.clock.fastForward(1000);
    await expect(page.getByRole("alert")).toContainText("Live is off: ");
    await expect(page.getByRole("alert")).toContainText("UNAUTHENTICATED");
    await expect(explorer.button("Live")).toHaveAttribute("aria-pressed", "false");
    await expect(page.getByRole("dialog")).toBeHidden();

    // Only the user's own request asks for the token, and Cancel is final.
    await explorer.press("Run");
    await explorer.button("Cancel").click();
    await page.clock.runFor(5000);
    await expect(page.getByRole("dialog")).toBeHidden();
  } finally {
    link.stop();
    await server.stop();
  }
});

test("with no WebSocket it says so, and reads the page at each try", async ({ page, api }) => {
  const channel = await api.newChannel("proxied");
  await page.routeWebSocket("**/query", (socket) => socket.close());
  const explorer = new Explorer(page);
  await explorer.open(api.url, { ...newestFirst, type: "Channel", id: channel.id, live: "1" });
  await expect(page.getByText("Live is not connected")).toBeVisible();
  await channel.post("by polling");
  await expect(explorer.control("Rows")).toContainText("by polling");
});

test("six tabs are live at once, though a browser allows only six connections", async ({ context, api }) => {
  const channel = await api.newChannel("tabs");
  const tabs: Explorer[] = [];
  for (let i = 0; i < 6; i++) {
    const tab = new Explorer(await context.newPage());
    await tab.open(api.url, { ...newestFirst, type: "Channel", id: channel.id, live: "1" });
    await tab.connected();
    tabs.push(tab);
  }
  await channel.post("to every tab");
  for (const tab of tabs) await expect(tab.control("Rows")).toContainText("to every tab");
});
