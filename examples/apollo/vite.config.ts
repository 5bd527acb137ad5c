/// <reference types="node" />
import { defineConfig, loadEnv } from "vite";

const api = loadEnv("development", ".", "EDGEWISE_URL").EDGEWISE_URL ?? "http://127.0.0.1:8080";

export default defineConfig({
  // Through the proxy, the page and the API share an origin, so the server needs no --cors.
  server: {
    proxy: {
      "/query": {
        target: api,
        // Vite would leave a stream open whose server has gone.
        configure: (proxy) =>
          proxy.on("proxyRes", (from, _, to) => from.on("close", () => from.complete || to.destroy())),
      },
    },
  },
});
