import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { binary, root } from "./support/build.ts";
import { expect, test } from "./support/fixtures.ts";
import { type Running, startExample, startOpen } from "./support/processes.ts";

const chinook = process.env.EDGEWISE_TEST_CHINOOK ?? "";
test.skip(!chinook && !process.env.CI, "EDGEWISE_TEST_CHINOOK is not set");

let api: Running;
let app: Running;

test.beforeAll(async () => {
  const schema = execFileSync(binary, ["schema", "--db", chinook], { env: {}, stdio: "pipe" });
  writeFileSync(path.join(root, "examples/music/schema.graphql"), schema);
  api = await startOpen("--db", chinook);
  app = await startExample("music", api.url);
});

test.afterAll(() => Promise.all([app?.stop(), api?.stop()]));

function trackNumbers(clauses: string): string[] {
  const query = `SELECT TrackId FROM Track JOIN Album USING (AlbumId) JOIN Artist USING (ArtistId) ${clauses}, TrackId`;
  return execFileSync("sqlite3", ["-readonly", chinook, query], { encoding: "utf8" }).trim().split("\n");
}

for (const [order, artist, clauses] of [
  ["Composer", "", "ORDER BY Composer NULLS LAST"],
  ["Album", "the", "WHERE Artist.Name LIKE '%the%' ORDER BY Title"],
]) {
  test(`a Relay app compiled from edgewise schema pages through Chinook by ${order}`, async ({ page }) => {
    const want = trackNumbers(clauses);
    const numbers = page.locator("td:first-child");
    await page.goto(app.url);
    await page.getByLabel("Order").selectOption(order);
    await page.getByLabel("Artist").fill(artist);
    await expect(numbers).toHaveText(want.slice(0, 50));

    const more = page.locator("button", { hasText: "More" });
    for (let shown = 50; shown < want.length; shown += 500) {
      await more.click();
      await expect(page.locator("[role=status]")).toHaveText(`${Math.min(shown + 500, want.length)} of ${want.length}`);
    }
    await expect(more).toHaveCount(0);
    expect(await numbers.evaluateAll((cells) => cells.map((cell) => cell.textContent))).toEqual(want);
  });
}
