import { readFileSync } from "node:fs";
import { ApolloClient, type ApolloLink, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { Defer20220824Handler } from "@apollo/client/incremental";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { generatePersistedQueryIdsFromManifest } from "@apollo/persisted-query-lists";
import relay from "relay-runtime";
import { filter, lastValueFrom, takeWhile, toArray } from "rxjs";
import { compileForRelay, manifestForApollo, relayClient } from "./support/clients.ts";
import { expect, test } from "./support/fixtures.ts";
import { startServer } from "./support/processes.ts";

const apollo = (link: ApolloLink) =>
  new ApolloClient({ link, cache: new InMemoryCache(), incrementalHandler: new Defer20220824Handler() });

/** Every result that a component would be given. */
function resultsOf(client: ApolloClient, query: string) {
  const results = client.watchQuery({ query: gql(query) }).pipe(
    filter(({ data, error }) => data !== undefined || error !== undefined),
    takeWhile(({ dataState }) => dataState === "streaming", true),
    toArray(),
  );
  return lastValueFrom(results).then((all) => all.map(({ data, error }) => error ?? data));
}

const whole = "{ channels(first: 1) { totalCount nodes { id name team { name } } } }";

test("Apollo never holds a null for a deferred field", async ({ api }) => {
  const { channels } = await api.send(whole);
  const client = apollo(new HttpLink({ uri: `${api.url}/query` }));
  const stored = [];
  const write = client.cache.write.bind(client.cache);
  client.cache.write = (options) => {
    stored.push(JSON.stringify(options.result));
    return write(options);
  };
  const results = await resultsOf(
    client,
    "{ channels(first: 1) { nodes { id name ... @defer { name team { name } } } } }",
  );
  const [{ id, name }] = channels.nodes;
  expect(results[0].channels.nodes).toEqual([{ __typename: "Channel", id, name }]);
  expect(results.at(-1).channels.nodes).toMatchObject(channels.nodes);
  expect(stored.length).toBeGreaterThan(1);
  expect(stored.join()).not.toContain("null");
});

test("Apollo gets the page, and then its count", async ({ api }) => {
  const { channels } = await api.send(whole);
  const client = apollo(new HttpLink({ uri: `${api.url}/query` }));
  const results = await resultsOf(client, "{ channels(first: 1) { nodes { id } ... @defer { totalCount } } }");
  expect(results.map((r) => [r.channels.nodes.length, r.channels.totalCount])).toEqual([
    [1, undefined],
    [1, channels.totalCount],
  ]);
});

test("Apollo's batch link sends one request, and each operation fails by itself", async ({ api }) => {
  let requests = 0;
  const counting = (...args) => {
    requests++;
    return fetch(...args);
  };
  const client = apollo(new BatchHttpLink({ uri: `${api.url}/query`, fetch: counting }));
  const queries = [whole, '{ teams(after: "x") { totalCount } }', "{ users(first: 2) { nodes { id } } }"];
  const [first, bad, last] = await Promise.allSettled(queries.map((query) => client.query({ query: gql(query) })));
  expect(requests).toBe(1);
  expect(first.value.data).toMatchObject(await api.send(whole));
  expect(bad.reason.errors[0].extensions.code).toBe("INVALID_CURSOR");
  expect(last.value.data.users.nodes).toHaveLength(2);
});

test("Apollo runs the operations of its manifest, and no other", async () => {
  const listed = "query Teams { teams(first: 2) { nodes { id name } } }";
  const manifest = manifestForApollo(test.info().outputPath(), listed);
  const server = await startServer("--documents", manifest, "--documents-only");
  try {
    const bodies = [];
    const spying = (url, init) => {
      bodies.push(JSON.parse(init.body));
      return fetch(url, init);
    };
    const http = new HttpLink({ uri: `${server.url}/query`, fetch: spying });
    const ids = generatePersistedQueryIdsFromManifest({ loadManifest: () => JSON.parse(readFileSync(manifest)) });
    const { data } = await apollo(new PersistedQueryLink(ids).concat(http)).query({ query: gql(listed) });
    expect(data.teams.nodes).toHaveLength(2);
    expect(bodies.map(({ query }) => query)).toEqual([undefined]);
    await expect(apollo(http).query({ query: gql(whole) })).rejects.toThrow("only its persisted documents");
  } finally {
    await server.stop();
  }
});

test("Relay names a compiled document, and reads each deferred fragment when it comes", async () => {
  const { documents, load } = compileForRelay(
    test.info().outputPath(),
    "query AppQuery { channels(first: 1) { ...App_count @defer nodes { name ...App_team @defer } } }",
    "fragment App_count on ChannelConnection { totalCount }",
    "fragment App_team on Channel { name team { name } }",
  );
  const server = await startServer("--documents", documents, "--documents-only");
  const warnings = [];
  const { error } = console;
  console.error = (text) => warnings.push(text);
  try {
    const environment = relayClient(`${server.url}/query`);
    const operation = relay.createOperationDescriptor(load("AppQuery"), {});
    const read = (fragment, of) => {
      const { data, isMissingData } = environment.lookup(relay.getSelector(load(fragment), of));
      return isMissingData ? "missing" : data;
    };
    const states = [];
    const next = () => {
      const { channels } = environment.lookup(operation.fragment).data;
      states.push([channels.nodes[0].name, read("App_count", channels), read("App_team", channels.nodes[0])]);
    };
    await new Promise((complete, error) => environment.execute({ operation }).subscribe({ next, complete, error }));

    const [name, text] = [states[0][0], expect.any(String)];
    expect(states).toHaveLength(3);
    expect(states[0]).toEqual([text, "missing", "missing"]);
    expect(states[2]).toEqual([name, { totalCount: expect.any(Number) }, { name, team: { name: text } }]);
    expect(warnings).toEqual([]);
  } finally {
    console.error = error;
    await server.stop();
  }
});
