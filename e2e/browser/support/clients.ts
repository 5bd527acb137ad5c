import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { meros } from "meros/browser";
import relay from "relay-runtime";
import { root } from "./build.ts";

const { Environment, Network, Observable } = relay;

function run(tool: string, dir: string, files: Record<string, string>): void {
  mkdirSync(path.join(dir, "src"), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(dir, name), text);
  execFileSync(path.join(root, "e2e/node_modules/.bin", tool), { cwd: dir, encoding: "utf8" });
}

/** Runs relay-compiler on definitions whose names start with "App". It returns its map's path, and a way to load each. */
export function compileForRelay(dir: string, ...definitions: string[]) {
  const defer = "directive @defer(label: String, if: Boolean = true) on FRAGMENT_SPREAD | INLINE_FRAGMENT";
  run("relay-compiler", dir, {
    "package.json": "{}",
    "schema.graphql": readFileSync(path.join(root, "schema.graphqls"), "utf8") + defer,
    "queries.json": "{}",
    "src/App.js": definitions.map((text) => `graphql\`${text}\`;`).join("\n"),
    "relay.config.json": JSON.stringify({
      src: "./src",
      schema: "./schema.graphql",
      language: "javascript",
      eagerEsModules: false,
      persistConfig: { file: "./queries.json" },
    }),
  });
  const require = createRequire(path.join(dir, "src/App.js"));
  return {
    documents: path.join(dir, "queries.json"),
    load: (name: string) => require(`./__generated__/${name}.graphql.js`),
  };
}

/** Runs Apollo's generator on some operations, and returns its manifest's path. */
export function manifestForApollo(dir: string, operations: string): string {
  run("generate-persisted-query-manifest", dir, { "package.json": "{}", "src/app.graphql": operations });
  return path.join(dir, "persisted-query-manifest.json");
}

/** Relay, with the network layer that docs/reference/protocols.md gives. */
export function relayClient(url: string) {
  const network = Network.create((request, variables) =>
    Observable.create((sink) => {
      (async () => {
        const response = await fetch(url, {
          method: "POST",
          headers: { "Content-Type": "application/json", Accept: "multipart/mixed, application/json" },
          body: JSON.stringify({ query: request.text, doc_id: request.id, variables }),
        });
        const parts = await meros(response);
        if (parts instanceof Response) return sink.next(await parts.json());
        for await (const { body } of parts) {
          if (!body.incremental) sink.next(body);
          for (const part of body.incremental ?? []) {
            // Relay looks for an error's field from the part's own object, and ends the query at a part with no data.
            const errors = part.errors?.map((error) => ({ ...error, path: error.path?.slice(part.path.length) }));
            if (part.data) sink.next({ ...part, errors });
            else console.error("A deferred fragment failed", part.label, part.errors);
          }
        }
      })().then(sink.complete, sink.error);
    }),
  );
  return new Environment({ network });
}
