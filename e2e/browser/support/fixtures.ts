import path from "node:path";
import { test as base, expect, type Page } from "@playwright/test";
import { Api } from "./api.ts";
import { startServer } from "./processes.ts";

export { expect };

/** Playwright's test, with a seeded server, and a page that fails the test when it misbehaves. */
export const test = base.extend<object, { api: Api }>({
  api: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const server = await startServer();
      await use(new Api(server.url, path.join(server.cwd, "edgewise.db")));
      await server.stop();
    },
    { scope: "worker" },
  ],

  page: async ({ page }, use) => {
    const faults = await watchForFaults(page);
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** Returns a list that grows whenever a page asks for an outside address, throws or warns. */
export async function watchForFaults(page: Page): Promise<string[]> {
  const faults: string[] = [];
  // The browser resolves no other host, so watching is enough. A route would slow every request and turn off the cache.
  page.on("request", (request) => {
    const { protocol, hostname } = new URL(request.url());
    if (protocol.startsWith("http") && hostname !== "127.0.0.1") faults.push(`outside request: ${request.url()}`);
  });
  await page.addInitScript(() => {
    addEventListener("securitypolicyviolation", (e) => console.error(`CSP: ${e.violatedDirective} ${e.blockedURI}`));
  });
  page.on("pageerror", (error) => faults.push(`uncaught: ${error.message}`));
  page.on("console", (message) => {
    // The browser also logs each refused request, which some tests cause on purpose.
    if (
      ["error", "warning"].includes(message.type()) &&
      !/^(Failed to load resource|WebSocket connection to)/.test(message.text())
    ) {
      faults.push(`console: ${message.text()}`);
    }
  });
  return faults;
}
