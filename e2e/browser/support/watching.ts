import type { Page } from "@playwright/test";

/** Counts a page's sockets to the API that are open, and the subscriptions that it has not ended on them. */
export function watchSockets(page: Page): () => { sockets: number; subscriptions: number } {
  const open = new Set<Set<string>>();
  page.on("websocket", (socket) => {
    if (!socket.url().endsWith("/query")) return;
    const running = new Set<string>();
    open.add(running);
    socket.on("close", () => open.delete(running));
    socket.on("framesent", ({ payload }) => {
      const { type, id } = JSON.parse(String(payload));
      if (type === "subscribe") running.add(id);
      if (type === "complete") running.delete(id);
    });
  });
  return () => ({ sockets: open.size, subscriptions: [...open].flatMap((running) => [...running]).length });
}

/** Tells a page that its tab is hidden or shown. Playwright keeps every tab shown. */
export function setVisibility(page: Page, state: "hidden" | "visible"): Promise<unknown> {
  return page.evaluate((value) => {
    Object.defineProperty(document, "visibilityState", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, state);
}

/** Lets the page's next request that has some text in it reach the server, and holds its answer back. */
export async function holdAnswer(page: Page, text: string) {
  const signal = () => {
    let give = (_isLost?: boolean) => {};
    return { given: new Promise<boolean | undefined>((resolve) => (give = resolve)), give };
  };
  const [answered, released] = [signal(), signal()];
  let isTaken = false;
  await page.route("**/query", async (route) => {
    if (isTaken || !route.request().postData()?.includes(text)) return route.fallback();
    isTaken = true;
    const response = await route.fetch();
    answered.give();
    await ((await released.given) ? route.abort() : route.fulfill({ response }));
  });
  return { answered: answered.given, release: () => released.give(), lose: () => released.give(true) };
}
