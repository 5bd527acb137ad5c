import { mkdirSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { expect, test } from "./support/fixtures.ts";
import { startServer } from "./support/processes.ts";

/** A directory as `npm install` leaves it, wherever the workspace has put each package. */
function npmInstall(dir: string): string {
  mkdirSync(path.join(dir, "node_modules"), { recursive: true });
  for (const name of ["graphiql", "react", "react-dom"]) {
    const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`);
    symlinkSync(path.dirname(manifest), path.join(dir, "node_modules", name));
  }
  return dir;
}

test("GraphiQL runs a query from local assets, with a token", async ({ page }, info) => {
  const token = "a-token-for-this-test-only";
  const server = await startServer("--playground-assets", npmInstall(info.outputPath("assets")), "--token", token);
  try {
    await page.goto(server.url);
    const link = await page.locator("a", { hasText: "GraphiQL" }).getAttribute("href");
    await page.goto(server.url + link);

    const replace = async (editor: string, text: string) => {
      await page.locator(`${editor} .CodeMirror:visible`).click();
      await page.keyboard.press("ControlOrMeta+a");
      await page.keyboard.insertText(text);
    };
    await expect(page.locator(".graphiql-response")).toContainText("UNAUTHENTICATED");
    await page.getByRole("button", { name: "Headers" }).click();
    await expect(page.locator(".graphiql-editor-tool")).toContainText("Bearer YOUR_TOKEN");
    await replace(".graphiql-editor-tool", JSON.stringify({ Authorization: `Bearer ${token}` }));
    await replace(".graphiql-query-editor", "{ teams(first: 1) { pageInfo { hasNextPage } } }");
    await page.getByRole("button", { name: /Execute query/ }).click();
    await expect(page.locator(".graphiql-response")).toContainText('"hasNextPage": true');

    await page.getByRole("button", { name: /Re-fetch GraphQL schema/ }).click();
    await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
    await expect(page.locator(".graphiql-doc-explorer")).toContainText("MessageConnection");
  } finally {
    await server.stop();
  }
});
