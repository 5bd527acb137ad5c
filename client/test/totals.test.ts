// Each client's real cache takes the totals of an event.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ApolloClient, ApolloLink, InMemoryCache } from "@apollo/client";
import { parse } from "graphql";
import relayRuntime, { type ConcreteRequest } from "relay-runtime";
import { openStore as openInApollo } from "../src/apollo/store.ts";
import type { LiveClient } from "../src/client.ts";
import type { List, ListStore } from "../src/list.ts";
import { followList } from "../src/plain.ts";
import { Query } from "../src/query.ts";
import type { Selection } from "../src/relay/compiled.ts";
import { openStore as openInRelay } from "../src/relay/store.ts";

const text = `{ sales { __typename changeToken edges { cursor node { id } } pageInfo { hasNextPage endCursor } totals { ...Sums } } }
fragment Sums on SaleTotals { __typename sum { __typename revenue: price } }`;
const totalsOf = (revenue: string | null) => ({ __typename: "SaleTotals", sum: { __typename: "Sum", revenue } });
const pageInfo = { __typename: "PageInfo", hasNextPage: false, endCursor: null };
const data = {
  sales: { __typename: "SaleConnection", changeToken: "t", edges: [], pageInfo, totals: totalsOf("1.50") },
};

function assertTakesTotals(store: ListStore, readByApp: () => unknown): void {
  for (const revenue of ["2.75", null]) {
    store.write([], [], undefined, totalsOf(revenue));
    assert.deepEqual(store.read()?.totals, totalsOf(revenue));
    assert.deepEqual((readByApp() as typeof data).sales.totals, totalsOf(revenue));
  }
}

test("with no cache, and in the subscription", async () => {
  let list: List | undefined;
  let shown: unknown;
  const follow = (_: unknown, followed: List) => {
    list = followed;
  };
  const options = { query: text, request: async () => data, onChange: (now: unknown) => (shown = now) };
  await followList({ follow } as unknown as LiveClient, options);
  assert.ok(list);
  assert.match(
    String(list.subscription("t", { from: null, through: null }).query),
    /totals \{ \.\.\.Sums.*fragment Sums/s,
  );
  assertTakesTotals(list.open(), () => shown);
});

test("in Apollo", () => {
  const client = new ApolloClient({ link: ApolloLink.empty(), cache: new InMemoryCache() });
  const document = parse(text);
  client.writeQuery({ query: document, data });
  const query = new Query(document);
  const [found] = query.connectionsIn(data);
  assert.ok(found);
  assertTakesTotals(openInApollo(client, document, query, found).store, () => client.readQuery({ query: document }));
});

test("in Relay", () => {
  const scalar = (name: string, alias?: string): Selection => ({ kind: "ScalarField", name, alias });
  const object = (name: string, concreteType: string, ...selections: Selection[]): Selection => ({
    kind: "LinkedField",
    name,
    concreteType,
    selections: [scalar("__typename"), ...selections],
  });
  const totals = object("totals", "SaleTotals", object("sum", "Sum", scalar("price", "revenue")));
  const sales = object("sales", "SaleConnection", scalar("changeToken"), totals);
  const tree = { name: "Sales", argumentDefinitions: [], selections: [sales] };
  const request = {
    kind: "Request",
    fragment: { ...tree, kind: "Fragment", type: "Query" },
    operation: { ...tree, kind: "Operation" },
    params: { name: "Sales", cacheID: "Sales", operationKind: "query", metadata: {} },
  } as unknown as ConcreteRequest;
  const environment = new relayRuntime.Environment({ network: relayRuntime.Network.create(() => ({ data })) });
  const operation = relayRuntime.createOperationDescriptor(request, {});
  environment.commitPayload(operation, data);
  const store = openInRelay(environment, "client:root:sales", sales, request, {});
  assertTakesTotals(store, () => environment.lookup(operation.fragment).data);
});
