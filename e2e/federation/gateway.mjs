// Composes subgraphs, walks a connection through Apollo's gateway, and prints the nodes as JSON.
// The arguments are each subgraph's name and URL. The query is on standard input; it takes $after, and gives "list".
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { composeServices } from "@apollo/composition";
import { ApolloGateway } from "@apollo/gateway";
import { ApolloServer } from "@apollo/server";
import { parse } from "graphql";

/** @type {{ name: string, url: string }[]} */
const subgraphs = [];
for (let i = 2; i < process.argv.length; i += 2) subgraphs.push({ name: process.argv[i], url: process.argv[i + 1] });

/**
 * @param {(subgraph: { name: string, url: string }) => Promise<string>} schemaOf
 * @returns {Promise<string>}
 */
async function compose(schemaOf) {
  const services = await Promise.all(subgraphs.map(async (s) => ({ ...s, typeDefs: parse(await schemaOf(s)) })));
  const { errors, supergraphSdl } = composeServices(services);
  assert.equal(errors, undefined);
  return supergraphSdl;
}

const supergraphSdl = await compose(async ({ url }) => {
  const body = JSON.stringify({ query: "{ _service { sdl } }" });
  const response = await fetch(url, { method: "POST", headers: { "Content-Type": "application/json" }, body });
  return (await response.json()).data._service.sdl;
});
await compose(async ({ name }) => readFileSync(`${name}/schema.expanded.graphql`, "utf8"));

const server = new ApolloServer({ gateway: new ApolloGateway({ supergraphSdl }) });
const query = readFileSync(0, "utf8");
const nodes = [];
for (let page = { hasNextPage: true, endCursor: null }; page.hasNextPage; ) {
  const { body } = await server.executeOperation({ query, variables: { after: page.endCursor } });
  assert.equal(body.singleResult.errors, undefined);
  nodes.push(...body.singleResult.data.list.nodes);
  page = body.singleResult.data.list.pageInfo;
}
await server.stop();
console.log(JSON.stringify(nodes));
