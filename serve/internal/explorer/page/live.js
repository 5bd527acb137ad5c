// The live switch: while it is on, a change to the list that is shown has its page read again.

import { failure, send } from "./api.js";
import { byId } from "./dom.js";
import { operationsOf, REACHES, windowOf } from "./feed.js";
import { isObject, isSameJSON } from "./json.js";
import { EXACT } from "./length.js";
import { listIn } from "./query.js";
import { readAgain, shownPageInfo } from "./reader.js";
import { connect } from "./socket.js";
import { currentToken } from "./token.js";
import { withSign } from "./waiting.js";

/**
 * @import { Problem } from "./api.js"
 * @import { Feed, Window } from "./feed.js"
 * @import { Scene } from "./scene.js"
 */

const RETRY_MS = 1000;
/** A busy table must leave the page and the server time for other work. */
const REST_MS = 100;

const button = byId("live", HTMLButtonElement);
const sign = byId("interrupted", HTMLElement);

/** @type {unknown} all that the subscription depends on */
let followed;
let following = new AbortController();
/** @type {(reason: string) => void} */
let turnOff = () => {};

/**
 * @param {Scene} scene
 * @param {import("./view.js").Go} go
 */
export function showLive(scene, go) {
  const { view, feed, operation, summary } = scene;
  button.hidden = !feed;
  button.ariaPressed = String(view.live);
  button.onclick = () => go({ ...view, live: !view.live });
  turnOff = (reason) =>
    go({ ...view, live: false }, { replaces: true, isUnasked: true, notices: [`Live is off: ${reason}`] });

  const wanted = feed && view.live ? [operation, summary?.selection, currentToken()] : undefined;
  if (isSameJSON(wanted, followed)) return;
  followed = wanted;
  following.abort();
  following = new AbortController();
  showLink(wanted ? "connecting" : "off");
  if (wanted && feed) follow(scene, feed, following.signal);
}

/**
 * @param {"off" | "connecting" | "connected" | "interrupted"} state
 * @param {string} [text]
 */
function showLink(state, text = "") {
  button.dataset.link = state;
  if (sign.textContent !== text) sign.textContent = text;
}

/**
 * Starts from a new token after any break, since it reads the page again anyway. What the server refuses to follow is given
 * up, a step at a time.
 * @param {Scene} scene
 * @param {Feed} feed
 * @param {AbortSignal} signal
 */
async function follow(scene, feed, signal) {
  let refusal = "";
  /** @param {string} warning */
  const onConnected = (warning) => {
    const reason = warning || refusal;
    showLink("connected", reason && `Live may miss some changes: ${reason}`);
  };
  for (const reach of REACHES) {
    for (;;) {
      const [problem] = await watch(scene, operationsOf(scene, feed, reach), onConnected, signal);
      if (signal.aborted) return;
      if (problem && !canPass(problem)) {
        refusal = problem.message;
        break;
      }
      const hasExpired = problem?.extensions?.code === "TOKEN_EXPIRED" && button.dataset.link === "connected";
      if (hasExpired) showLink("connecting", sign.textContent);
      else showLink("interrupted", `Live is not connected, and keeps trying. ${problem?.message ?? ""}`);
      await pause(hasExpired ? REST_MS : RETRY_MS);
      if (signal.aborted) return;
    }
  }
  turnOff(refusal);
}

/**
 * Whether a new start can get past an error. A table with no feed has the same code as a database that is away.
 * @param {Problem} problem
 */
function canPass({ message, extensions }) {
  return (
    extensions?.code === "TOKEN_EXPIRED" ||
    (extensions?.code === "UNAVAILABLE" && !message.includes("edgewise feed install"))
  );
}

/**
 * @param {Scene} scene
 * @param {ReturnType<typeof operationsOf>} operations
 * @param {(warning: string) => void} onConnected
 * @param {AbortSignal} signal
 * @returns {Promise<Problem[]>} why it stopped
 */
async function watch({ view }, operations, onConnected, signal) {
  const { data, errors } = await withSign(send(operations.start(EXACT + 1), { signal }));
  const list = listIn(data);
  if (signal.aborted || typeof list?.changeToken !== "string") {
    return errors.length > 0 ? errors : failure("NOT_FOUND", "the list is gone, or is not yours to see.").errors;
  }
  // A short list is followed whole, which keeps its length and its groups right as well.
  const isShort = typeof list.length === "number" && list.length <= EXACT;
  let [token, warning, isOver] = [list.changeToken, "", false];
  /** @type {Window | undefined} */
  let window;
  /** @type {unknown} */
  let totals;

  const socket = connect(({ data, extensions }) => {
    const changes = listIn(data) ?? {};
    warning = extensions?.warnings?.join(" ") ?? warning;
    onConnected(warning);
    const hasNews = changes.replaces || [changes.removedIds, changes.upserts].flat().length > 0;
    const hasNewTotals = isObject(changes.totals) && !isSameJSON(changes.totals, totals);
    [token, totals] = [String(changes.token), changes.totals];
    if (hasNews || hasNewTotals) refresh();
  }, signal);

  const refresh = refresher(async () => {
    const since = token; // which is older than the page, so no change to a new window is missed
    const wasRead = await readAgain();
    const shown = isShort ? {} : windowOf(view, shownPageInfo());
    if (wasRead && !isSameJSON(shown, window)) socket.subscribe(operations.subscription(since, shown));
    if (wasRead) window = shown;
    return wasRead || isOver || signal.aborted;
  });
  refresh();
  return socket.ended.finally(() => {
    isOver = true;
  });
}

/**
 * Makes the function that has the page read again. Calls during one read share the next, and a read that fails is repeated.
 * @param {() => Promise<boolean>} read reports false to be repeated
 */
function refresher(read) {
  let [isStale, isRefreshing] = [false, false];
  return async () => {
    isStale = true;
    while (isStale && !isRefreshing) {
      [isStale, isRefreshing] = [false, true];
      const isDone = await read();
      await pause(isDone ? REST_MS : RETRY_MS);
      [isStale, isRefreshing] = [isStale || !isDone, false];
    }
  };
}

/** @param {number} ms */
function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
