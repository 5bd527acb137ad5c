// Reads the rows of the present scene. An answer for any earlier one is dropped.

import { send } from "./api.js";
import { byId } from "./dom.js";
import { plural } from "./format.js";
import { isSameJSON } from "./json.js";
import { lengthOf } from "./length.js";
import { findPage } from "./page.js";
import { showPager } from "./pager.js";
import { showCost, showErrors } from "./report.js";
import { showBusy, showNote, showRows } from "./rows.js";
import { dropSummary, readSummary } from "./summary.js";
import { askIfRefused } from "./token.js";
import { fromStart } from "./view.js";
import { withSign } from "./waiting.js";

/**
 * @import { Scene } from "./scene.js"
 * @import { Go, Manner, View } from "./view.js"
 */

const shown = byId("shown", HTMLElement);
const total = byId("total", HTMLElement);

/** @type {{ scene: Scene, go: Go, done: Promise<boolean> } | undefined} */
let latest;
let reading = new AbortController();
/** @type {import("./page.js").PageInfo} */
let pageInfo = {};

/** That of the last page that was read. */
export function shownPageInfo() {
  return pageInfo;
}

/**
 * @param {Scene} scene
 * @param {Go} go
 * @param {Manner} manner
 */
export function read(scene, go, manner) {
  const before = latest?.scene;
  if (!scene.operation.query) {
    dropRows("");
    const hasLists = scene.schema.connectionsOf().length > 0;
    return showNote(hasLists ? "Choose a list." : "Query has no connections. Write a query and press Run.");
  }
  /** @type {(...parts: (keyof View)[]) => boolean} */
  const keeps = (...parts) => parts.every((part) => isSameJSON(before?.view[part], scene.view[part]));
  if (!keeps("connection", "parent", "query")) dropRows("Loading…");
  if (!keeps("conditions", "search", "others")) total.textContent = "";
  showBusy();
  showPager(scene, undefined, go);
  latest = { scene, go, done: load(scene, go, manner) };
}

/**
 * Reads the same page again, once any read that is under way has ended.
 * @returns {Promise<boolean>} false if the server was unavailable
 */
export async function readAgain() {
  const waitedFor = latest;
  await waitedFor?.done;
  if (latest && latest === waitedFor) latest = { ...latest, done: load(latest.scene, latest.go, { isUnasked: true }) };
  return latest?.done ?? true;
}

/**
 * Takes away the rows and all that is said of them, and gives up on any that are on their way.
 * @param {string} note what the page is doing meanwhile
 */
export function dropRows(note) {
  abandonRead();
  if (latest) showPager(latest.scene, undefined, latest.go);
  latest = undefined;
  showNote(note);
  showBusy();
  dropSummary();
  showErrors([]);
  showCost({ errors: [] });
  shown.textContent = "";
  total.textContent = "";
}

function abandonRead() {
  reading.abort();
  reading = new AbortController();
}

/**
 * @param {Scene} scene
 * @param {Go} go
 * @param {Manner} manner
 */
async function load(scene, go, { isUnasked, isRun, isStepBack }) {
  abandonRead();
  const { signal } = reading;
  const summarizing = readSummary(scene, Boolean(isUnasked || isRun));
  const answer = await withSign(send(scene.operation, { debug: true, signal }));
  if (signal.aborted) return true;

  const page = findPage(answer.data);
  // A page that is tied to the row after it would not show what is added at the top.
  if (isStepBack && page?.pageInfo.hasPreviousPage === false) {
    go(fromStart(scene.view), { replaces: true });
    return true;
  }
  showErrors(answer.errors);
  showCost(answer);
  showRows(scene, answer.data, page);
  pageInfo = page?.pageInfo ?? {};
  showPager(scene, pageInfo, go);
  shown.textContent = page ? plural(page.rows.length, "row") : "";
  if (page) showLength(scene, signal);
  else total.textContent = "";
  if (!isUnasked) askIfRefused(answer);
  if (isUnasked) await summarizing; // or the next change would abandon totals that are slower than the page
  return !answer.errors.some((error) => error.extensions?.code === "UNAVAILABLE");
}

/**
 * @param {Scene} scene
 * @param {AbortSignal} signal
 */
async function showLength({ connection, view, operation }, signal) {
  // A query of the user's may filter in its own text, so its list's length is not known.
  const length = connection && !view.query ? await lengthOf(connection, operation.variables, signal) : "";
  if (!signal.aborted) total.textContent = length && ` of ${length}`;
}
