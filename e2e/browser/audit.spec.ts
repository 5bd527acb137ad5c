import { auditServer } from "graphql-http";
import { expect, test } from "./support/fixtures.ts";

for (const path of ["/query", "/graphql"]) {
  test(`${path} passes every MUST and SHOULD of the GraphQL over HTTP audit`, async ({ api }) => {
    const results = (await auditServer({ url: api.url + path })).filter(({ name }) => /^(MUST|SHOULD)/.test(name));
    expect(results.length).toBeGreaterThan(30);
    expect(results.flatMap((r) => (r.status === "ok" ? [] : `${r.id} ${r.name}: ${r.reason}`))).toEqual([]);
  });
}
