// Serves the workspace with PostGraphile's Amber preset, in production settings, with a process for each core.

import cluster from "node:cluster";
import { createHmac, timingSafeEqual } from "node:crypto";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";

const secret = process.env.BENCH_JWT_SECRET;

// Verifies an HS256 token, and gives its role and claims to the request's transaction, as PostgREST would.
function context(request) {
  const [header, payload, signature] = request.node.req.headers.authorization.slice("Bearer ".length).split(".");
  const claims = Buffer.from(payload, "base64url").toString();
  const { role, exp } = JSON.parse(claims);
  const wanted = createHmac("sha256", secret).update(`${header}.${payload}`).digest();
  if (!timingSafeEqual(Buffer.from(signature, "base64url"), wanted) || exp * 1000 < Date.now())
    throw new Error("bad token");
  return { pgSettings: { role, "request.jwt.claims": claims } };
}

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
    pgServices: [
      makePgService({
        connectionString: process.env.EDGEWISE_DB,
        schemas: ["public"],
        pubsub: false,
        poolConfig: { max: 16, idleTimeoutMillis: 0 }, // an idle connection holds its prepared statements
      }),
    ],
    grafast: secret ? { context } : {},
    grafserv: { graphqlPath: "/query", graphiql: false, websockets: false, outputDataAsString: true },
  });
  const server = createServer();
  await instance.getSchema();
  await instance.createServ(grafserv).addTo(server);
  server.listen(0, "127.0.0.1");
}
