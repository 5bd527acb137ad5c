import type { Page } from "@playwright/test";
import type { Channel } from "./support/api.ts";
import { expect, test } from "./support/fixtures.ts";
import { type Link, startLink } from "./support/link.ts";
import { type Running, startExample } from "./support/processes.ts";
import { sqlite } from "./support/sqlite.ts";
import { holdAnswer } from "./support/watching.ts";

const HISTORY = 300;

/** Seven messages share each time, so most pages end inside a tie. */
const timeOf = (i: number) => new Date(Date.UTC(2024, 0, 1, 9, Math.floor(i / 7)));

const messages = (page: Page) => page.getByRole("list", { name: "Messages" }).getByRole("listitem");
const texts = (page: Page) => messages(page).locator("p");

const composer = (page: Page) => page.getByLabel("Message", { exact: true });
const scrollTo = (page: Page, top: number) => page.locator(".timeline").evaluate((box, y) => box.scrollTo(0, y), top);

function fill(channel: Channel, count: number): Promise<string[]> {
  return channel.postAll(Array.from({ length: count }, (_, i) => ({ text: `old ${i}`, createdAt: timeOf(i) })));
}

async function scrollToEnd(page: Page, end: "start" | "end"): Promise<void> {
  const reached = page.getByText(end === "start" ? "This is the start of the channel." : "You are up to date.");
  await expect(async () => {
    await page.locator(".timeline").evaluate((box, up) => box.scrollTo(0, up ? 0 : box.scrollHeight), end === "start");
    expect(await reached.count()).toBe(1);
  }).toPass({ intervals: [50], timeout: 60_000 });
}

async function post(page: Page, text: string): Promise<void> {
  await composer(page).fill(text);
  await page.keyboard.press("Enter");
}

for (const name of ["relay", "apollo"]) {
  test.describe(name, () => {
    let app: Running;
    let link: Link;
    test.beforeAll(async ({ api }) => {
      link = await startLink(api.url);
      app = await startExample(name, link.url);
    });
    test.afterAll(() => app?.stop().then(link.stop));

    async function open(page: Page, channel: Channel, at: Record<string, string> = {}) {
      await page.goto(`${app.url}/?${new URLSearchParams({ channel: channel.id, ...at })}`);
      await expect(page.getByRole("button", { name: "Post" })).toBeVisible();
    }

    for (const from of ["oldest", "middle"] as const) {
      test(`finds every message once from the ${from}, while another client writes`, async ({ page, api }) => {
        const channel = await api.newChannel("walk");
        const ids = await fill(channel, HISTORY);
        await open(page, channel, { oldest: { from }, middle: { message: ids[HISTORY / 2] } }[from]);
        expect(await messages(page).count()).toBeLessThan(HISTORY / 3);

        // Before each page is fetched, rows come and go on both sides of its cursor, and at times the cursor's own.
        const deleted = new Set<string>();
        let writes = 0;
        await page.route("**/query", async (route) => {
          const { before, after } = route.request().postDataJSON().variables;
          if ((before || after) && writes < 20) {
            const n = writes++;
            await channel.post(`new ${n}`);
            await channel.post(`backdated ${n}`, timeOf((n * 97) % HISTORY));
            const edge = await (before ? texts(page).first() : texts(page).last()).innerText();
            const victim = n % 2 === 0 ? edge : `old ${(n * 61) % HISTORY}`;
            if (victim.startsWith("old ") && !deleted.has(victim)) {
              deleted.add(victim);
              await channel.delete(ids[Number(victim.slice(4))]);
            }
          }
          await route.fallback();
        });
        await scrollToEnd(page, "start");
        await scrollToEnd(page, "end");
        expect(writes).toBeGreaterThanOrEqual(8);
        writes = Number.POSITIVE_INFINITY;

        await expect(texts(page)).toHaveText(await channel.texts());
        await page.unrouteAll({ behavior: "wait" });
      });
    }

    test("posts and deletes through the cache, and misses nothing posted in between", async ({ page, api }) => {
      const channel = await api.newChannel("write");
      await fill(channel, 2);
      // While no subscription gets through, what changes comes from the payloads alone.
      let isLive = false;
      await page.routeWebSocket("**/query", (socket) => (isLive ? socket.connectToServer() : socket.close()));
      await open(page, channel);

      await channel.post("theirs");
      await post(page, "<b>ours</b>");
      await expect(texts(page)).toHaveText(["old 0", "old 1", "<b>ours</b>"]);
      await messages(page).first().getByRole("button", { name: "Delete" }).click();
      await expect(texts(page)).toHaveText(["old 1", "<b>ours</b>"]);

      isLive = true;
      await expect(texts(page)).toHaveText(["old 1", "theirs", "<b>ours</b>"]);
      expect(await channel.texts()).toEqual(["old 1", "theirs", "<b>ours</b>"]);
    });

    test("shows what others do to the loaded part, also through a dropped connection", async ({ page, api }) => {
      const channel = await api.newChannel("live");
      const ids = await fill(channel, 100);
      const requests: string[] = [];
      page.on("request", (request) => request.url().endsWith("/query") && requests.push(request.postData() ?? ""));
      await open(page, channel);
      const loaded = async () => {
        const all = await channel.texts();
        return all.slice(all.indexOf(await texts(page).first().innerText()));
      };
      await channel.post("new");
      await expect(texts(page).last()).toHaveText("new");
      const pages = () => requests.length;
      const pagesBefore = pages();

      for (const [i, when] of ["connected", "cut off"].entries()) {
        if (when === "cut off") link.cut();
        await channel.post(`backdated, ${when}`, timeOf(90));
        await channel.post(`too old to be loaded, ${when}`, timeOf(0));
        await channel.edit(ids[92 + i], `edited, ${when}`);
        await channel.delete(ids[95 + i]);
        await channel.post(`newest, ${when}`);
        if (when === "cut off") {
          await expect(page.getByText("There may be newer messages.")).toBeVisible();
          await expect(page.getByText("newest, cut off")).toHaveCount(0);
          link.mend();
        }
        await expect(texts(page)).toHaveText(await loaded());
      }
      await expect(page.getByText("too old to be loaded")).toHaveCount(0);
      expect(pages()).toBe(pagesBefore);
    });

    test("keeps the reader's place when older messages arrive, and posts from far back", async ({ page, api }) => {
      const channel = await api.newChannel("place");
      const ids = await fill(channel, 120);
      await open(page, channel, { message: ids[75] });
      await expect(page.getByText("old 75", { exact: true })).toBeInViewport();

      const top = await texts(page).first().innerText();
      await scrollTo(page, 0);
      await expect(texts(page).first()).not.toHaveText(top);
      await expect(page.getByText(top, { exact: true })).toBeInViewport();

      await post(page, "latest");
      await expect(page.getByText("latest", { exact: true })).toBeInViewport();
      await expect(texts(page).nth(-2)).toHaveText("old 119");
    });

    test("posts to an empty channel, and keeps a draft that the server refuses", async ({ page, api }) => {
      await open(page, await api.newChannel("empty"));
      const tooLong = "x".repeat(40_001);
      await post(page, tooLong);
      await expect(page.getByRole("alert")).toContainText("text");
      await expect(composer(page)).toHaveValue(tooLong);
      await post(page, "hello");
      await expect(texts(page)).toHaveText(["hello"]);

      const lost = await holdAnswer(page, "postMessage");
      await post(page, "hello");
      await lost.answered;
      lost.lose();
      await expect(texts(page)).toHaveText(["hello", "hello"]);
      await expect(composer(page), "a post whose answer is lost").toHaveValue("");
      await expect(page.getByRole("alert")).toHaveCount(0);
    });

    test("opens a link to a deleted message, deletes one on a double click, and scrolls only for one's own post", async ({
      page,
      api,
    }) => {
      const channel = await api.newChannel("still");
      const ids = await fill(channel, 29);
      await channel.delete(ids[3]);
      await open(page, channel, { message: ids[3] });
      await expect(page.getByText("old 28")).toBeInViewport();

      await scrollTo(page, 700);
      const row = messages(page).filter({ hasText: "old 15" });
      const place = await row.boundingBox();
      await channel.post("above the view", timeOf(0));
      await expect(messages(page)).toHaveCount(29);
      expect(Math.abs(Number((await row.boundingBox())?.y) - Number(place?.y))).toBeLessThan(2);

      await row.getByRole("button").hover();
      for (const clickCount of [1, 2]) {
        await page.mouse.down({ clickCount });
        await page.mouse.up({ clickCount });
        await expect(row).toHaveCount(0);
      }
      await scrollTo(page, 0);
      await post(page, "mine");
      await expect(page.getByText("mine", { exact: true })).toBeInViewport();
      expect((await channel.texts()).filter((text) => /^old 1[456]/.test(text))).toEqual(["old 14", "old 16"]);
    });

    test("says when the API hangs, goes on paging by itself, and keeps a draft through a reload", async ({
      page,
      api,
    }) => {
      const channel = await api.newChannel("outage");
      await fill(channel, 40);
      await page.clock.install();
      await open(page, channel);
      await composer(page).fill("half a thought");
      await expect(page.getByText("You are up to date.")).toBeVisible();

      link.hang();
      await page.clock.runFor(10_000);
      await expect(page.getByRole("status")).toHaveText("Not connected");
      await expect(page.getByText("You are up to date.")).toHaveCount(0);
      link.cut();
      await scrollTo(page, 0);
      await expect(page.getByText("The API does not answer. Trying again…")).toBeVisible();
      await expect(page.getByRole("status")).toHaveAttribute("title", /No WebSocket could be opened/);
      link.mend();
      await expect(messages(page)).toHaveCount(40);

      link.cut();
      await channel.post("newest");
      sqlite(
        api.database,
        `INSERT INTO messages (channel_id, author_id, text, reaction_count, created_at, updated_at)
        SELECT channel_id, author_id, 'older', 0, '2020-01-01 00:00:00+00:00', updated_at
        FROM (SELECT * FROM messages ORDER BY id DESC LIMIT 1), generate_series(1, 1100)`,
      );
      link.mend();
      await page.clock.runFor(10_000);
      await expect(texts(page).last()).toHaveText("newest");
      await expect(page.getByRole("status")).toHaveText("Live");
      await expect(composer(page)).toHaveValue("half a thought");
      const all = [...Array.from({ length: 40 }, (_, i) => `old ${i}`), "newest"];
      expect((await texts(page).allInnerTexts()).slice(-30)).toEqual(all.slice(-30));
    });

    // The rest is the package's doing, and the same in both.
    if (name !== "apollo") return;

    test("a page in the back/forward cache holds no socket, and catches up when it is back", async ({
      api,
      playwright,
      launchOptions,
    }) => {
      const args = [...(launchOptions.args ?? []), "--enable-bfcache"];
      await using browser = await playwright.chromium.launch({
        ...launchOptions,
        args,
        ignoreDefaultArgs: ["--disable-back-forward-cache"],
      });
      const page = await browser.newPage();
      // Vite's own socket would keep the page out of that cache.
      await page.addInitScript(() => {
        window.WebSocket = new Proxy(WebSocket, {
          construct: (Real, [url, protocol]) => (protocol === "vite-hmr" ? new EventTarget() : new Real(url, protocol)),
        });
      });
      const channel = await api.newChannel("left");
      await open(page, channel);
      await expect(page.getByRole("status")).toHaveText("Live");
      await page.evaluate(() => Object.assign(window, { isTheSamePage: true }));
      await page.goto(`${api.url}/healthz`);
      await expect.poll(link.sockets).toBe(0);
      await channel.post("while away");
      await page.goBack({ waitUntil: "commit" });
      const shown = () => page.evaluate(() => "isTheSamePage" in window && document.body.textContent).catch(() => "");
      await expect.poll(shown).toContain("while away");
    });
  });
}
