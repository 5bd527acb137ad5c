import { defineConfig, loadEnv } from "vite";
import relay from "vite-plugin-relay";

const api = loadEnv("development", ".", "EDGEWISE_URL").EDGEWISE_URL ?? "http://127.0.0.1:8080";

export default defineConfig({
  plugins: [relay],
  // Through the proxy, the page and the API share an origin, so the server needs no --cors.
  server: { proxy: { "/query": { target: api, ws: true } } },
  // edgewise-live is linked from this checkout, and must use the app's copies. An app that installs it needs no such line.
  resolve: { dedupe: ["graphql", "react", "react-relay", "relay-runtime"] },
});
