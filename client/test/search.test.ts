import assert from "node:assert/strict";
import { test } from "node:test";
import { parse } from "graphql";
import { keyOf, writtenSubscription } from "../src/connection.ts";
import { deriveSubscription } from "../src/derive.ts";
import { Query } from "../src/query.ts";
import { type Marked, parseConnectionId } from "../src/relay/marked.ts";

const TYPED = 'title:(printer), "paper jam" -toner\\';
const OPEN = { from: null, through: null };

function listOf(words: string) {
  const document = parse(`query Tickets($words: String) {
    tickets(search: $words, first: 20) { changeToken edges { cursor node { __typename id } } }
  }`);
  const query = new Query(document, { words });
  const [found] = query.connectionsIn({ tickets: { __typename: "TicketConnection", changeToken: "t", edges: [] } });
  assert.ok(found);
  return { connection: found.connection, derived: deriveSubscription(query, found.selected, found.connection) };
}

test("a subscription is given the list's search", () => {
  const { connection, derived } = listOf(TYPED);
  const { query, variables } = derived("t", OPEN);
  assert.match(String(query), /ticketChanges\([^)]*search: \$words\)/);
  assert.equal(variables?.words, TYPED);
  assert.equal(writtenSubscription({ query: "" }, connection, {})("t", OPEN).variables?.search, TYPED);
});

test("another search is another list", () => {
  assert.notEqual(keyOf("", listOf("paper").derived), keyOf("", listOf("toner").derived));
});

test("a search is read back whole from Relay's id", () => {
  const id = `client:root:__List_tickets_connection(search:${JSON.stringify(TYPED)})`;
  assert.deepEqual(parseConnectionId({ id, key: "List_tickets" } as Marked).filters, { search: TYPED });
});
