import { execFileSync } from "node:child_process";
import { Explorer } from "./support/explorer.ts";
import { expect, test } from "./support/fixtures.ts";
import { startServer } from "./support/processes.ts";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

/** Runs what "Copy as curl" copied, in a real shell. */
async function runCurl(explorer: Explorer, env = {}) {
  await explorer.button("Copy as curl").click();
  await expect(explorer.button("Copied")).toBeVisible();
  const command = await explorer.page.evaluate(() => navigator.clipboard.readText());
  const output = execFileSync("sh", ["-c", command], { env: { PATH: process.env.PATH, ...env }, stdio: "pipe" });
  return { command, answer: JSON.parse(output.toString()) };
}

test("every connection shows rows in each of its orders", async ({ page, api }) => {
  const explorer = new Explorer(page);
  await explorer.open(api.url, { size: "5" });
  const connections = await explorer.options("Connection");
  expect(connections).toEqual(["teams", "users", "channels", "messages", "files", "directory", "activity"]);
  for (const connection of connections) {
    await explorer.pick("Connection", connection);
    for (const order of await explorer.options("Order by")) {
      if (await explorer.control("Order by").isEnabled()) await explorer.pick("Order by", order);
      await expect(page.getByRole("alert")).toBeEmpty();
      expect((await explorer.column("id")).length).toBeGreaterThan(1);
    }
  }
  await explorer.pick("Direction", "DESC");
  const times = await explorer.column("createdAt");
  expect(times).toEqual(times.toSorted().reverse());
  expect(await explorer.headings()).toEqual(expect.arrayContaining(["type", "createdAt"]));
});

test("a long list's length is an estimate", async ({ page, api }) => {
  await new Explorer(page).open(api.url, { connection: "messages", size: "5" });
  await expect(page.getByRole("status")).toContainText(/5 rows of about \d+,\d00/);
});

test("the buttons follow pageInfo and keep an edited filter", async ({ page, api }) => {
  const channel = await api.newChannel("paging");
  const all = [..."abcdefghijkl"];
  for (const text of all) await channel.post(text);
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "messages" });
  await explorer.run({ variables: { first: 5, where: { channel: { eq: channel.id } } } });
  await expect(page.getByRole("status")).toContainText("5 rows of 12");

  const both = ["First", "Previous", "Next", "Last"];
  for (const [button, rows, moves] of [
    ["Next", "fghij", both],
    ["Next", "kl", ["First", "Previous"]],
    ["Previous", "fghij", both],
    ["First", "abcde", ["Next", "Last"]],
    ["Last", "hijkl", ["First", "Previous"]],
    ["Previous", "cdefg", both],
    ["Previous", "ab", ["Next", "Last"]],
  ] as const) {
    await explorer.press(button);
    expect((await explorer.column("text")).join("")).toBe(rows);
    expect(await explorer.moves()).toEqual(moves);
  }
  expect(JSON.parse(await explorer.control("Variables").inputValue())).toMatchObject({
    last: 5,
    before: expect.any(String),
  });
});

test("it opens on a list that has more than one page", async ({ page }) => {
  const server = await startServer(); // other tests add teams to the shared one
  try {
    const explorer = new Explorer(page);
    await explorer.open(server.url, { connection: "teams" });
    expect(await explorer.moves()).toEqual([]);
    await page.goto("about:blank");
    await explorer.open(server.url);
    expect(await explorer.moves()).toEqual(["Next", "Last"]);
  } finally {
    await server.stop();
  }
});

test("it builds filters through relations, and follows a row to its connections", async ({ page, api }) => {
  const channel = await api.newChannel("Århus <b>");
  for (const text of ["one", "two", "three"]) await channel.post(text);
  const explorer = new Explorer(page);
  const filter = async (path: string[], value: string) => {
    for (const [i, name] of path.entries()) {
      await explorer.control(i === 0 ? "Filter by" : `In ${path.slice(0, i).join(" ")}`).selectOption(name);
    }
    await explorer.control("Value").fill(value);
    await explorer.press("Add");
  };
  await explorer.open(api.url, { connection: "channels" });
  await filter(["messages", "some", "text", "in"], "two, nothing");
  await filter(["name", "startsWith"], "århus");
  await page.reload();
  await explorer.settled();
  expect(await explorer.column("name")).toEqual([expect.stringContaining("Århus <b>")]);

  await page.getByRole("link", { name: "messages" }).click();
  await expect(page.getByRole("status")).toContainText("3 rows of 3");
  await expect(page.locator("#parent")).toContainText("Channel Århus <b>");
  await filter(["not", "text", "endsWith"], "E");
  await filter(["reactionCount", "lt"], "1");
  expect(await explorer.column("text")).toEqual(["two"]);
  await explorer.press('Remove not text endsWith "E"');
  expect(await explorer.column("text")).toEqual(["one", "two", "three"]);

  await page.goBack();
  await expect(explorer.button('Remove name startsWith "århus"')).toBeVisible();
  await explorer.pick("Connection", "users");
  await expect(page.getByRole("button", { name: "Remove" })).toHaveCount(0);
});

test("a reload keeps the choice, and shows the time, the SQL and its index", async ({ page, api }) => {
  const explorer = new Explorer(page);
  await explorer.open(api.url);
  await explorer.pick("Connection", "messages");
  await explorer.pick("Order by", "CREATED_AT");
  await explorer.pick("Page size", "10");
  await page.reload();
  await explorer.settled();
  await explorer.press("Next");
  expect(await explorer.column("text")).toHaveLength(10);
  await expect(page.locator("th[aria-sort=ascending]")).toHaveText("createdAt");
  await expect(page.getByRole("status")).toContainText(/\d m?s \(server/);
  await expect(explorer.control("Statements")).toContainText(/SELECT.*FROM .messages/s);
  await expect(explorer.control("Statements")).toContainText("Uses an index");
});

test("errors show their code, and any other answer shows as JSON", async ({ page, api }) => {
  const explorer = new Explorer(page);
  await explorer.open(api.url);
  for (const [variables, shown] of [
    [{ after: "x" }, "INVALID_CURSOR"],
    [{ first: 5000 }, "LIMIT_EXCEEDED"],
    ["{first", "INVALID_ARGUMENT The variables are not a JSON object"],
    ["[]", "INVALID_ARGUMENT The variables are not a JSON object"],
  ] as const) {
    await explorer.run({ variables });
    await expect(page.getByRole("alert")).toContainText(shown);
  }
  await explorer.run({ query: "{ teams { nodes { name } totalCount } }", variables: {} });
  expect(await explorer.headings()).toEqual(["name"]);
  await explorer.press("JSON");
  await expect(explorer.control("Rows")).toContainText('"totalCount"');
  await explorer.press("JSON");
  await expect(page.getByRole("table")).toBeVisible();

  await explorer.run({ query: "{ nope }", variables: {} });
  await expect(page.getByRole("alert")).toContainText(/[A-Z_]+ Cannot query field "nope".*line 1/);
  await explorer.run({ query: "{ __typename }" });
  await expect(page.getByRole("alert")).toBeEmpty();
  await expect(explorer.control("Rows")).toContainText('"__typename": "Query"');
  expect(await explorer.moves()).toEqual([]);
});

test("stored text stays text in the table, the SQL and the curl command", async ({ page, api }) => {
  const text = `<img src=x onerror="alert(1)"> it's $HOME \\ \`date\` </td><b>`;
  await (await api.newChannel("markup")).post(text);
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "messages" });
  await explorer.run({ variables: { where: { text: { eq: text } } } });
  expect(await explorer.column("text")).toEqual([text]);
  await expect(page.locator("main img, main b")).toHaveCount(0);
  expect((await runCurl(explorer)).answer.data.messages.edges).toMatchObject([{ node: { text } }]);
});

test("it works by keyboard alone", async ({ page, api }) => {
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "teams" });
  const tabTo = async (id: string) => {
    for (let i = 0; i < 20 && (await page.evaluate(() => document.activeElement?.id)) !== id; i++) {
      await page.keyboard.press("Tab");
    }
    await expect(page.locator(`#${id}`)).toBeFocused();
    await expect(page.locator(`#${id}`)).toHaveCSS("outline-style", "solid");
  };

  await tabTo("connection");
  await page.keyboard.press("ArrowDown");
  await expect(explorer.control("Query")).toHaveValue(/users\(/);
  await explorer.settled();
  await tabTo("rows");
  await page.keyboard.press("Tab");
  await page.keyboard.press("ArrowDown");
  await expect(page.locator("tbody tr").nth(1).getByRole("link")).toBeFocused();
  await tabTo("last");
  await page.keyboard.press("Enter");
  await expect(explorer.button("Last")).toBeDisabled();
  await expect(explorer.button("Last")).toBeFocused();
  await tabTo("variables");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type('{"first": 3}');
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(page.locator("tbody tr")).toHaveCount(3);
  await tabTo("statements");
});

test("it fits a narrow screen and follows the colour scheme", async ({ page, api }) => {
  await page.setViewportSize({ width: 320, height: 640 });
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "messages" });
  await explorer.press("Next");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(18, 24, 29)");
});

test("it asks for the token until it is right, and says when the server has gone", async ({ page }) => {
  const token = "a-token-for-this-test-only";
  const server = await startServer("--token", token);
  try {
    const explorer = new Explorer(page);
    await page.goto(server.url);
    const input = page.getByRole("dialog").getByLabel("Token", { exact: true });
    await expect(input).toBeFocused();
    await page.keyboard.press("Escape");
    await expect(page.getByRole("alert")).toContainText("UNAUTHENTICATED");

    await explorer.button("Token").click();
    await input.fill("wrong");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("dialog")).toContainText("refused");
    await input.fill(token);
    await page.keyboard.press("Enter");
    await expect(page.getByRole("table")).toBeVisible();
    await page.reload();
    await expect(page.getByRole("table")).toBeVisible();

    const { command, answer } = await runCurl(explorer, { EDGEWISE_TOKEN: token });
    expect(command).not.toContain(token);
    expect(Object.values(answer.data)[0].edges).not.toHaveLength(0);

    await server.stop();
    await explorer.press("Run");
    await expect(page.getByRole("alert")).toContainText("UNAVAILABLE");
  } finally {
    await server.stop();
  }
});

test("the live switch shows what others write, until it is turned off", async ({ page, api }) => {
  const channel = await api.newChannel("live");
  const live = page.getByRole("button", { name: "Live" });
  const rows = page.getByRole("region", { name: "Rows" });
  await page.goto(api.url);
  await page.getByLabel("Connection").selectOption("teams");
  await expect(live).toBeHidden();
  await page.getByLabel("Connection").selectOption("messages");
  await page.getByLabel("Order by").selectOption("CREATED_AT");
  await page.getByLabel("Direction").selectOption("DESC");

  const subscribed = page.waitForResponse((response) =>
    Boolean(response.request().postData()?.includes("subscription")),
  );
  await live.click();
  await subscribed;
  const id = await channel.post("as it happens");
  await expect(rows.getByText("as it happens")).toBeVisible();
  await channel.delete(id);
  await expect(rows.getByText("as it happens")).toHaveCount(0);

  await live.click();
  await channel.post("unseen");
  await page.waitForTimeout(500);
  await expect(rows.getByText("unseen")).toHaveCount(0);
});
