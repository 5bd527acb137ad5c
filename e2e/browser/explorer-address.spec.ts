// The address: what it can hold, the ones that releases gave out, and ones that make no sense.

import type { Page } from "@playwright/test";
import { Explorer } from "./support/explorer.ts";
import { expect, test } from "./support/fixtures.ts";
import { Random, seeds } from "./support/random.ts";

const pieces = [..."&=#%+,;?/\\\"' \n\0[]{}:", "%2C", "%zz", "é", "名", "🙂", "__proto__", "<b>", "null", "1", "DESC"];

function textOf(random: Random): string {
  return random.some(4, () => random.pick(pieces)).join("");
}

function jsonOf(random: Random, depth = 2): unknown {
  if (depth === 0 || random.flip()) return random.pick([null, true, -1.5, 0, textOf(random)]);
  return random.flip() ? random.some(2, () => jsonOf(random, depth - 1)) : objectOf(random, depth - 1);
}

function objectOf(random: Random, depth = 2) {
  return Object.fromEntries(random.some(2, () => [textOf(random), jsonOf(random, depth)]));
}

function viewOf(random: Random) {
  const text = () => textOf(random);
  const key = () => ({ field: random.pick(["NAME", "A_1"]), descending: random.flip(), nullsFirst: random.flip() });
  return {
    connection: text(),
    parent: random.flip() ? { type: `T${text()}`, id: `1${text()}`, label: text() } : undefined,
    order: random.below(5) === 0 ? [{ field: "", descending: true, nullsFirst: false }] : random.some(4, key),
    conditions: random.some(3, () => ({ path: [text(), ...random.some(3, text)], value: jsonOf(random) })),
    search: text(),
    totals: random.flip()
      ? {
          measure: text(),
          by: text(),
          per: text(),
          zone: text(),
          largestFirst: random.flip(),
          bars: random.pick([12, 24]),
        }
      : undefined,
    size: random.pick([0, 1, 20, 1000, 2 ** 31 - 1]),
    position: { after: text(), before: text(), fromEnd: random.flip() },
    live: random.flip(),
    json: random.flip(),
    query: text(),
    others: objectOf(random),
  };
}

/** An address as it may be once it has been cut short, joined to another or edited. */
function damage(random: Random, address: string): string {
  const [from, to] = [random.below(address.length), random.below(address.length)];
  const name = random.pick(["where", "variables", "order", "direction", "size", "live", "from", "id"]);
  const value = random.pick([textOf(random), JSON.stringify(jsonOf(random)), "[".repeat(999) + "]".repeat(999)]);
  return random.pick([
    address.slice(0, from),
    address.slice(0, from) + textOf(random) + address.slice(to),
    `#${name}=${value}`,
    `#where=[{"path":${value},"value":1}]`,
    `#where=[{"path":["a"],"value":${value}}]`,
  ]);
}

/** Calls the page's own function on each input. They travel as one text, which is far quicker. */
async function callEach<Result>(page: Page, name: string, inputs: unknown[]): Promise<Result[]> {
  const results = await page.evaluate(
    async ([module, name, inputs]) => JSON.stringify(JSON.parse(inputs).map((await import(module))[name])),
    ["/explorer/address.js", name, JSON.stringify(inputs)],
  );
  return JSON.parse(results);
}

for (const seed of seeds(1)) {
  test(`every view comes back from its address, and any text gives a view (seed ${seed})`, async ({ page, api }) => {
    const random = new Random(seed);
    await page.goto(api.url);
    const parse = (addresses: string[]) => {
      const fragments = addresses.map((address) => new URL(address, api.url).hash);
      return callEach<{ view: object; notices: string[] }>(page, "parseAddress", fragments);
    };
    const printAndParse = async (views: object[]) => {
      const addresses = await callEach<string>(page, "printAddress", views);
      const outcomes = await parse(addresses);
      const isBack = (i: number) => JSON.stringify(outcomes[i]) === JSON.stringify({ view: views[i], notices: [] });
      expect(addresses.filter((_, i) => !isBack(i))).toEqual([]);
      return addresses;
    };
    const addresses = await printAndParse(Array.from({ length: 1000 }, () => viewOf(random)));

    // Whatever is made of a damaged address is a sound view, whose own address needs no notice.
    const salvaged = await parse(addresses.map((address) => damage(random, address)));
    await printAndParse(salvaged.map(({ view }) => view));
    expect(salvaged.filter(({ notices }) => notices.length > 0).length).toBeGreaterThan(250);
  });
}

test("the addresses that releases gave out open their views", async ({ page, api }) => {
  const channel = await api.newChannel("old links");
  for (const text of ["one", "two", "three"]) await channel.post(text);
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "teams" });

  const where = "%5B%7B%22path%22%3A%5B%22text%22%2C%22startsWith%22%5D%2C%22value%22%3A%22t%22%7D%5D";
  for (const [address, variables, notice] of [
    ["connection=users&order=&direction=ASC&size=20", { first: 20 }, ""],
    ["connection=activity&order=&direction=DESC&size=5", { first: 5, direction: "DESC" }, ""],
    // They kept the order of the list before, which this one does not have.
    ["connection=activity&order=NAME&direction=DESC&size=10", { first: 10, direction: "DESC" }, "“NAME”"],
    [
      `connection=messages&type=Channel&id=${channel.id}&label=old+links&order=CREATED_AT&direction=DESC&size=50&where=${where}`,
      {
        first: 50,
        orderBy: [{ field: "CREATED_AT", direction: "DESC" }],
        where: { text: { startsWith: "t" } },
        parentId: channel.id,
      },
      "",
    ],
  ] as const) {
    await explorer.visit(() => page.goto(`${api.url}/#${address}`));
    expect(await explorer.variables()).toEqual(variables);
    await expect(page.getByRole("table")).toBeVisible();
    await expect(page.getByRole("alert")).toHaveText(notice ? new RegExp(notice) : "");
  }
  expect(await explorer.column("text")).toEqual(["three", "two"]);
});

test("an address that makes no sense says why, as text, and never writes", async ({ page, api }) => {
  const sent: string[] = [];
  page.on("request", (request) => sent.push(request.postData() ?? ""));
  const explorer = new Explorer(page);
  await explorer.open(api.url, { connection: "teams" });

  const mutation = encodeURIComponent('mutation { createTeam(input: {name: "from a link"}) { team { id } } }');
  for (const [address, said] of [
    ["connection=<b>nope</b>", "This server has no list “<b>nope</b>”."],
    ["connection=messages&type=Nope&id=1", "“Nope” has no list “messages”."],
    ["connection=messages&type=Channel&id=x", "INVALID_ARGUMENT"],
    ["connection=messages&size=-1", "“size” must be a whole number"],
    ["connection=messages&where=[{%22path", "“where” must be a JSON list of conditions"],
    ["connection=messages&order=CREATED_AT&direction=UP", "“direction” must be DESC or ASC"],
    ["connection=messages&sise=5", "“sise” is not known"],
    ["connection=files&where=[{%22path%22:[%22a%22],%22value%22:1}]", "“files” takes no filter."],
    ["connection=teams&live=1", "“teams” has no feed of changes, so Live is off."],
    [`connection=teams&query=${mutation}`, "A link cannot run a mutation"],
    ["connection=messages&after=x", "INVALID_CURSOR"],
  ]) {
    await explorer.visit(() => page.goto(`${api.url}/#${address}`));
    await expect(page.getByRole("alert")).toContainText(said);
  }
  expect(sent.join()).not.toContain("createTeam");

  await explorer.press("First");
  await expect(page.getByRole("alert")).toHaveText("");
  expect(await explorer.column("text")).toHaveLength(20);
});
