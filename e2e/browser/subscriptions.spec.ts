import path from "node:path";
import type { Page } from "@playwright/test";
import type { Api } from "./support/api.ts";
import { root } from "./support/build.ts";
import { expect, test } from "./support/fixtures.ts";

// The protocols' rules are tested one by one in relay/relaygql. Here their own clients read the result.

const invalid = "subscription { nothing }";
const refusal = [{ extensions: { code: "INVALID_ARGUMENT" } }];

/** Opens a page on the server's origin that has the protocols' clients, and returns a subscription that is valid. */
async function open(page: Page, api: Api): Promise<string> {
  await page.goto(`${api.url}/healthz`);
  for (const script of ["graphql-ws/umd/graphql-ws.js", "graphql-sse/umd/graphql-sse.js"]) {
    await page.addScriptTag({ path: path.join(root, "e2e/node_modules", script) });
  }
  const { messages } = await api.send<{ messages: { changeToken: string } }>("{ messages(first: 0) { changeToken } }");
  return `subscription { messageChanges(since: "${messages.changeToken}") { token } }`;
}

test("graphql-ws gets a refusal as an error, and can use one id again and again", async ({ page, api }) => {
  const valid = await open(page, api);
  const { errors, tokens, sockets } = await page.evaluate(
    async ({ valid, invalid }) => {
      let sockets = 0;
      const client = graphqlWs.createClient({
        url: `ws://${location.host}/query`,
        lazy: false,
        generateID: () => "same",
        on: { opened: () => sockets++ },
      });
      const firstOf = async (query: string) => {
        for await (const { data } of client.iterate({ query })) return data.messageChanges.token;
      };
      const errors = await firstOf(invalid).catch((errors) => errors);
      const tokens = [];
      while (tokens.length < 20) tokens.push(await firstOf(valid));
      await client.dispose();
      return { errors, tokens, sockets };
    },
    { valid, invalid },
  );
  expect(errors).toMatchObject(refusal);
  expect(tokens).toEqual(Array(20).fill(expect.any(String)));
  expect(sockets).toBe(1);
});

test("EventSource and graphql-sse see a stream complete", async ({ page, api }) => {
  await open(page, api);
  for (const [query, result] of [
    [invalid, { errors: refusal }],
    ["{ __typename }", { data: { __typename: "Query" } }],
  ] as const) {
    const results = await page.evaluate(async (query) => {
      const results: unknown[] = [];
      const source = new EventSource(`/query?${new URLSearchParams({ query })}`);
      source.addEventListener("next", ({ data }) => results.push(JSON.parse(data)));
      await new Promise((resolve, reject) => {
        source.addEventListener("complete", () => resolve(source.close()));
        source.addEventListener("error", () => reject(new Error("the stream ended with no complete")));
      });
      const client = graphqlSse.createClient({ url: "/query", retryAttempts: 0 });
      for await (const result of client.iterate({ query })) results.push(result);
      return results;
    }, query);
    expect(results).toMatchObject([result, result]);
  }
});
