import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { Browser, Page } from "@playwright/test";
import { binary, root } from "./support/build.ts";
import { expect, test, watchForFaults } from "./support/fixtures.ts";
import { type Link, startLink } from "./support/link.ts";
import { type Running, startExample, startOpen } from "./support/processes.ts";

const example = path.join(root, "examples/chat");
const secret = "a secret of thirty-two bytes or more";

let dir: string;
let api: Running;
let flags: string[];
let link: Link;
let app: Running;
let ann: User;
let bo: User;

function edgewise(...args: string[]): string {
  return execFileSync(binary, args, { env: {}, encoding: "utf8", stdio: "pipe" });
}

function sql(input: string): string {
  const args = ["-bail", "-cmd", ".timeout 10000", path.join(dir, "chat.db")];
  return execFileSync("sqlite3", args, { input, encoding: "utf8" }).trim();
}

/** One user of the app, in a browser context of their own. */
class User {
  /** Every answer and event that the server has sent to the page. */
  received = "";

  private constructor(
    readonly page: Page,
    readonly token: string,
    readonly faults: string[],
  ) {
    page.on("response", async (response) => {
      const body = response.url().endsWith("/query") ? await response.text().catch(() => "") : "";
      this.received += body;
    });
    page.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => (this.received += payload)));
  }

  static async arrive(browser: Browser, sub: string): Promise<User> {
    const page = await (await browser.newContext()).newPage();
    const token = edgewise("token", "--jwt-secret", secret, "--claims", JSON.stringify({ sub })).trim();
    const user = new User(page, token, await watchForFaults(page));
    await page.goto(app.url);
    await user.signIn(token);
    return user;
  }

  get channels() {
    return this.page.getByRole("region", { name: "Channels" }).getByRole("button");
  }

  get texts() {
    return this.page.getByRole("listitem").locator("p");
  }

  get composer() {
    return this.page.getByLabel("Message", { exact: true });
  }

  row(text: string) {
    return this.page.getByRole("listitem").filter({ hasText: text });
  }

  press(name: string): Promise<void> {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  async signIn(token: string): Promise<void> {
    await this.page.getByLabel("Token").fill(token);
    await this.press("Sign in");
  }

  async open(channel: string): Promise<void> {
    await this.channels.filter({ hasText: channel }).click();
    await expect(this.page.getByRole("heading", { name: channel })).toBeVisible();
  }

  async post(text: string): Promise<void> {
    await this.composer.fill(text);
    await this.press("Post");
    await expect(this.composer).toHaveValue("");
  }

  async createChannel(name: string, member: string): Promise<void> {
    await this.press("+ New channel");
    await this.page.getByLabel("Name").fill(name);
    await this.page.getByRole("checkbox", { name: member }).check();
    await this.press("Create");
    await expect(this.page.getByRole("heading", { name })).toBeVisible();
  }

  /** Goes round the app, straight to the API. It returns the data, or the first error's code. */
  async send(query: string) {
    const headers = { Authorization: `Bearer ${this.token}` };
    const { data, errors } = await (
      await this.page.request.post(`${api.url}/query`, { headers, data: { query } })
    ).json();
    return errors?.[0].extensions.code ?? data;
  }

  async idOf(lookUp: string): Promise<string> {
    return JSON.stringify((await this.send(`{ row: ${lookUp} { id } }`)).row.id);
  }
}

// The tests are one story, told in order.
test.describe.configure({ mode: "serial" });

test.beforeAll(async ({ browser }) => {
  dir = mkdtempSync(path.join(tmpdir(), "edgewise-chat-"));
  const db = ["--db", path.join(dir, "chat.db")];
  flags = [...db, "--rules", path.join(example, "rules.yml"), "--changes", "*"];
  sql(readFileSync(path.join(example, "schema.sql"), "utf8"));
  edgewise("feed", "install", "*", ...db);
  writeFileSync(path.join(example, "schema.graphql"), edgewise("schema", ...flags));
  api = await startOpen(...flags, "--jwt-secret", secret);
  link = await startLink(api.url);
  app = await startExample("chat", link.url);
  [ann, bo] = await Promise.all([User.arrive(browser, "1"), User.arrive(browser, "2")]);
});

test.afterEach(() => expect([...ann.faults, ...bo.faults]).toEqual([]));

test.afterAll(async () => {
  await Promise.all([ann?.page.context().close(), bo?.page.context().close()]);
  await Promise.all([app?.stop(), api?.stop()]);
  link?.stop();
  rmSync(dir, { recursive: true, force: true });
});

test("each user is sent only what is theirs", async () => {
  await expect(ann.channels).toHaveText([/lobby/, /party-for-bo/]);
  await expect(bo.channels).toHaveText([/lobby/, /drafts/]);
  await expect(bo.page.locator("footer")).toContainText("bo@example.com");

  await ann.open("party-for-bo");
  await ann.post("And candles.");
  await expect(ann.texts).toHaveText(["Order the cake by Friday.", "And candles."]);
  await ann.open("lobby");
  await ann.post("Nothing is going on.");
  await expect(bo.texts.last()).toHaveText("Nothing is going on.");

  expect(bo.received).toContain("Nothing is going on.");
  expect(bo.received).not.toMatch(/party|cake|candles|ann@/);
  expect(ann.received).not.toMatch(/drafts|busy|bo@/);
  const cake = await ann.idOf("message(databaseId: 3)");
  expect(await bo.send(`{ node(id: ${cake}) { id } messages { totalCount } user(databaseId: 1) { email } }`)).toEqual({
    node: null,
    messages: { totalCount: 4 },
    user: { email: null },
  });
});

test("a post, an edit and a deletion reach the other user", async () => {
  await bo.post("Lunch at one?");
  await expect(bo.row("Lunch").getByRole("button")).toHaveText(["Edit", "Delete"]);
  await expect(bo.row("Nothing").getByRole("button")).toHaveCount(0);
  await expect(ann.row("Lunch").getByRole("button"), "Ann owns the lobby").toHaveText(["Delete"]);

  await bo.row("Lunch").getByRole("button", { name: "Edit" }).click();
  await bo.page.getByLabel("New text").fill("");
  await bo.press("Save");
  await expect(bo.page.getByRole("alert")).toContainText("text");
  await bo.page.getByLabel("New text").fill("Lunch at two?");
  await bo.press("Save");
  for (const user of [ann, bo]) await expect(user.row("Lunch")).toHaveText(/Bo.*edited.*Lunch at two\?/);

  await ann.row("Lunch").getByRole("button", { name: "Delete" }).click();
  for (const user of [ann, bo]) await expect(user.texts).toHaveText([/^Everyone/, /^And only/, /^Nothing/]);
});

test("the server refuses what the app has no button for", async () => {
  const before = sql(".dump users channels members messages");
  const [greeting, cake] = [await ann.idOf("message(databaseId: 1)"), await ann.idOf("message(databaseId: 3)")];
  for (const [mutation, code] of [
    [`updateMessage(input: {id: ${greeting}, text: "Mine now."})`, "FORBIDDEN"],
    [`deleteMessage(input: {id: ${greeting}})`, "FORBIDDEN"],
    [`deleteMessage(input: {id: ${cake}})`, "NOT_FOUND"],
    [`createMessage(input: {channelId: 2, text: "Hello?"})`, "NOT_FOUND"],
    [`createMessage(input: {channelId: 1, authorId: 1, text: "I am Ann."})`, "INVALID_ARGUMENT"],
    ["createMember(input: {channelId: 2, userId: 2})", "NOT_FOUND"],
    ["createMember(input: {channelId: 1, userId: 2})", "FORBIDDEN"],
    [`createChannel(input: {name: "for-ann-alone", members: [{userId: 1}]})`, "FORBIDDEN"],
  ]) {
    expect(await bo.send(`mutation { ${mutation} { __typename } }`), mutation).toBe(code);
  }
  expect(sql(".dump users channels members messages")).toBe(before);
});

test("a private channel comes with its members, and goes from one who leaves", async () => {
  const lobby = [/^Everyone/, /^And only/, /^Nothing/];
  await bo.composer.fill("Half a thought");
  await ann.createChannel("trip", "Bo");
  await ann.post("Tents or huts?");
  await expect(bo.channels).toHaveText([/lobby/, /drafts/, /trip/]);
  await expect(bo.texts).toHaveText(lobby);
  await expect(bo.composer).toHaveValue("Half a thought");
  await bo.open("trip");
  await bo.post("Huts.");
  await expect(ann.texts).toHaveText(["Tents or huts?", "Huts."]);
  await expect(bo.page.locator("header").getByRole("button")).toHaveText(["Leave"]);

  await bo.press("Leave");
  await expect(bo.channels).toHaveText([/lobby/, /drafts/]);
  await expect(bo.texts).toHaveText(lobby);
  expect(await bo.send("{ messages(where: {channelId: {eq: 4}}) { totalCount } }")).toEqual({
    messages: { totalCount: 0 },
  });
});

test("a member who is removed while watching is sent no more", async () => {
  await bo.createChannel("band", "Ann");
  await bo.post("Who plays bass?");
  await ann.open("band");
  await bo.post("Anyone?");
  await expect(ann.texts).toHaveText(["Who plays bass?", "Anyone?"]);

  await bo.press("Remove Ann");
  await expect(bo.page.locator("header").getByRole("button")).toHaveText(["Leave"]);
  await bo.post("A solo career, then.");
  await expect(ann.channels).toHaveText([/lobby/, /party-for-bo/, /trip/]);
  await expect(ann.texts.first()).toHaveText(/^Everyone/);
  await expect(ann.row("bass")).toHaveCount(0);
  expect(ann.received).toContain("Anyone?");
  expect(ann.received).not.toContain("solo");
});

test("two users watch a channel while one is added, renamed and removed, across a restart", async () => {
  const members = ann.page.locator("header span");
  await ann.open("party-for-bo");
  sql("INSERT INTO members VALUES (2, 2)");
  await expect(members).toHaveText("Ann, Bo");
  await bo.open("party-for-bo");
  await bo.post("For me?");
  sql("UPDATE users SET name = 'Bob' WHERE id = 2");
  for (const user of [ann, bo]) await expect(user.row("For me?").locator("b")).toHaveText("Bob");
  await expect(members).toHaveText("Ann, Bob");

  await api.stop();
  for (const user of [ann, bo]) await expect(user.page.getByRole("status")).toHaveText("Not connected");
  sql(`UPDATE users SET name = 'Robert' WHERE id = 2; UPDATE channels SET name = 'party' WHERE id = 2;
    INSERT INTO messages (channel_id, author_id, text) VALUES (2, 1, 'It was a surprise.')`);
  api = await startOpen(...flags, "--jwt-secret", secret);
  link.mend(api.url);
  for (const user of [ann, bo]) {
    await expect(user.page.getByRole("listitem")).toHaveText([/cake/, /candles/, /Robert.*For me/, /surprise/]);
    await expect(user.page.getByRole("heading", { name: "# party", exact: true })).toBeVisible();
    await expect(user.page.getByRole("status")).toHaveText("Live");
  }

  await ann.press("Remove Robert");
  await ann.post("The present is a kayak.");
  await expect(members).toHaveText("Ann");
  await expect(bo.channels).toHaveText([/lobby/, /drafts/, /band/]);
  await expect(bo.row("cake")).toHaveCount(0);
  expect(bo.received).toContain("surprise");
  expect(bo.received).not.toContain("kayak");
});

test("older messages load, and stay live", async () => {
  const texts = Array.from({ length: 40 }, (_, i) => `Draft ${i}`);
  sql(`INSERT INTO messages (channel_id, author_id, text) VALUES ${texts.map((text) => `(3, 2, '${text}')`)}`);
  await bo.open("drafts");
  await expect(bo.texts).toHaveText(texts.slice(-30));
  await bo.press("Older messages");
  await expect(bo.texts).toHaveText([/busy/, ...texts]);
  sql("UPDATE messages SET text = 'Never mind.' WHERE id = 4");
  await expect(bo.texts).toHaveText(["Never mind.", ...texts]);
});

test("a bad token is refused, and the next user of a tab gets nothing of the last", async () => {
  await bo.press("Sign out");
  await bo.signIn(ann.token);
  await expect(bo.channels).toHaveText([/lobby/, /party/, /trip/]);
  await bo.press("Sign out");
  await bo.signIn(edgewise("token", "--jwt-secret", `not ${secret}`, "--claims", '{"sub": "1"}'));
  await expect(bo.page.locator("form").getByRole("alert")).toContainText("signature");
});
