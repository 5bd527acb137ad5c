// Serves the workspace with PostGraphile's Amber preset, in production settings, with a process for each core.

import cluster from "node:cluster";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";

if (cluster.isPrimary) {
  let starting = availableParallelism();
  for (let i = 0; i < starting; i++) cluster.fork({ NODE_ENV: "production", GRAPHILE_ENV: "production" });
  cluster.on("exit", () => process.exit(1));
  cluster.on("listening", (_worker, { port }) => {
    if (--starting === 0) console.log(`GraphQL http://127.0.0.1:${port}/query`);
  });
} else {
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset],
    pgServices: [makePgService({ connectionString: process.env.EDGEWISE_DB, schemas: ["public"], pubsub: false })],
    grafserv: { graphqlPath: "/query", graphiql: false, websockets: false },
  });
  const server = createServer();
  await instance.getSchema();
  await instance.createServ(grafserv).addTo(server);
  server.listen(0, "127.0.0.1");
}
