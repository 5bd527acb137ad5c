import { readFileSync } from "node:fs";
import path from "node:path";
import { ApolloClient, type ApolloLink, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { Defer20220824Handler, GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { generatePersistedQueryIdsFromManifest } from "@apollo/persisted-query-lists";
import relay from "relay-runtime";
import { filter, lastValueFrom, takeWhile, toArray } from "rxjs";
import { root } from "./support/build.ts";
import { compileForRelay, manifestForApollo, relayClient } from "./support/clients.ts";
import { expect, test } from "./support/fixtures.ts";
import { startServer } from "./support/processes.ts";

const apollo = (
  link: ApolloLink,
  incrementalHandler: ApolloClient.Options["incrementalHandler"] = new Defer20220824Handler(),
) => new ApolloClient({ link, cache: new InMemoryCache(), incrementalHandler });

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

test("Apollo's handler for a later format gets the whole answer", async ({ api }) => {
  const { channels } = await api.send(whole);
  const client = apollo(new HttpLink({ uri: `${api.url}/query` }), new GraphQL17Alpha9Handler());
  const results = await resultsOf(client, "{ channels(first: 1) { nodes { id } ... @defer { totalCount } } }");
  expect(results.map((r) => [r.channels.nodes.length, r.channels.totalCount])).toEqual([[1, channels.totalCount]]);
});

test("Apollo keeps the good parts when one fails", async ({ api }) => {
  const { channels } = await api.send(whole);
  const client = apollo(new HttpLink({ uri: `${api.url}/query` }));
  const query = gql`{ channels(first: 1) { nodes { id ... @defer { messages(after: "x") { totalCount } } ... @defer { team { name } } } } }`;
  const results = client.watchQuery({ query, errorPolicy: "all" }).pipe(takeWhile(({ loading }) => loading, true));
  const { data, error } = await lastValueFrom(results);
  expect(data.channels.nodes[0].team.name).toBe(channels.nodes[0].team.name);
  expect(error.errors.map(({ extensions }) => extensions.code)).toEqual(["INVALID_CURSOR"]);
});

test("Apollo stores what a mutation defers", async ({ api }) => {
  const client = apollo(new HttpLink({ uri: `${api.url}/query` }));
  const name = crypto.randomUUID();
  const mutation = gql`mutation { createTeam(input: { name: "${name}" }) { team { id ... @defer { name } } } }`;
  const { data } = await client.mutate({ mutation });
  expect(client.cache.extract()[`Team:${data.createTeam.team.id}`].name).toBe(name);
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

/** Runs an operation whose name starts with "App" to its end, and returns what is then in Relay's store. */
async function runInRelay(url: string, name: string, ...definitions: string[]) {
  const { documents, load } = compileForRelay(test.info().outputPath(), ...definitions);
  const request = load(name);
  const text = JSON.parse(readFileSync(documents, "utf8"))[request.params.id];
  const params = { ...request.params, id: null, cacheID: name, text }; // the server has no persisted documents
  const operation = relay.createOperationDescriptor({ ...request, params }, {});
  const environment = relayClient(url);
  const logged: unknown[][] = [];
  const { error } = console;
  console.error = (...values) => logged.push(values);
  try {
    const run = request.params.operationKind === "mutation" ? environment.executeMutation : environment.execute;
    await new Promise((complete, error) => run.call(environment, { operation }).subscribe({ complete, error }));
  } finally {
    console.error = error;
  }
  const read = (fragment: string, of: object) => environment.lookup(relay.getSelector(load(fragment), of));
  return { data: environment.lookup(operation.fragment).data, read, logged };
}

test("Relay stores the deferred fragments of an answer that comes whole", async ({ api }) => {
  const name = crypto.randomUUID();
  const { data, read } = await runInRelay(
    `${api.url}/query`,
    "AppMutation",
    `mutation AppMutation { createTeam(input: { name: "${name}" }) { team { ...App_team @defer } } }`,
    "fragment App_team on Team { name ...App_users @defer }",
    "fragment App_users on Team { users { totalCount } }",
  );
  const team = read("App_team", data.createTeam.team).data;
  expect(team.name).toBe(name);
  expect(read("App_users", team).data).toEqual({ users: { totalCount: 0 } });
});

test("Relay keeps the good parts when one fails", async ({ api }) => {
  const { channels } = await api.send(whole);
  const { data, read, logged } = await runInRelay(
    `${api.url}/query`,
    "AppQuery",
    "query AppQuery { channels(first: 2) { nodes { ...App_bad @defer ...App_team @defer } } }",
    'fragment App_bad on Channel { messages(after: "x") { totalCount } }',
    "fragment App_team on Channel { team { name } }",
  );
  const { nodes } = data.channels;
  expect(nodes.map((node) => read("App_team", node).data.team.name)).toEqual([
    channels.nodes[0].team.name,
    expect.any(String),
  ]);
  expect(nodes.map((node) => read("App_bad", node).isMissingData)).toEqual([true, true]);
  expect(logged.map(([, , errors]) => errors[0].extensions.code)).toEqual(["INVALID_CURSOR", "INVALID_CURSOR"]);
});

// No nullable field of the workspace can be made to fail, so these parts are written out.
test("Relay gives an error in a part to its field", async () => {
  const errors = [{ message: "no estimate", path: ["channels", "estimatedCount"] }];
  const part = { label: "AppQuery$defer$App_count", path: ["channels"], data: { estimatedCount: null }, errors };
  const bodies = [
    { data: { channels: {} }, hasNext: true },
    { incremental: [part], hasNext: false },
  ];
  const parts = bodies.map((body) => `\r\n---\r\nContent-Type: application/json\r\n\r\n${JSON.stringify(body)}`);
  const { data, read } = await runInRelay(
    `data:multipart/mixed;boundary=-,${encodeURIComponent(`${parts.join("")}\r\n-----\r\n`)}`,
    "AppQuery",
    "query AppQuery { channels(first: 1) { ...App_count @defer } }",
    "fragment App_count on ChannelConnection { estimatedCount }",
  );
  expect(read("App_count", data.channels).fieldErrors).toMatchObject([{ error: { message: "no estimate" } }]);
});

test("the manual gives the network function that is tested here", () => {
  const read = (file: string) => readFileSync(path.join(root, file), "utf8").replace(/^ +/gm, "");
  const [, code] = read("docs/reference/protocols.md").match(/```ts\n(Network\.create.*?)```/s);
  expect(read("e2e/browser/support/clients.ts")).toContain(code);
});
