// Keeps the one view. Whatever the user does makes a new view, which goes into the address and is drawn whole.

import { parseAddress, printAddress } from "./address.js";
import { send } from "./api.js";
import { byId } from "./dom.js";
import { dropDraft, onRun, showOperation } from "./editor.js";
import { showFilter } from "./filter.js";
import { showFinder } from "./finder.js";
import { isObject } from "./json.js";
import { showLive } from "./live.js";
import { hideMutation, mutate } from "./mutation.js";
import { findOpening } from "./opening.js";
import { showOrder } from "./order.js";
import { showPicker } from "./picker.js";
import { mayWrite, pageQuery } from "./query.js";
import { dropRows, read, readAgain } from "./reader.js";
import { showErrors, showNotices } from "./report.js";
import { showNote } from "./rows.js";
import { sceneOf } from "./scene.js";
import { INTROSPECTION, NO_SCHEMA, Schema } from "./schema.js";
import { showSearch } from "./search.js";
import { showSummary } from "./summary.js";
import { askIfRefused, tokens } from "./token.js";
import { withVariables } from "./variables.js";
import { BLANK } from "./view.js";
import { withSign } from "./waiting.js";

/**
 * @import { Operation } from "./api.js"
 * @import { Scene } from "./scene.js"
 * @import { Connection, Introspection } from "./schema.js"
 * @import { Manner, View } from "./view.js"
 */

let scene = sceneOf(NO_SCHEMA, BLANK);
let schema = NO_SCHEMA;

/** @type {Promise<Connection | undefined> | undefined} */
let opening;

/** Ends when the page turns to something newer than the address that it was opening. */
let visit = new AbortController();

/**
 * @param {View} view
 * @param {Manner} [manner]
 */
function go(view, manner = {}) {
  visit.abort();
  const next = sceneOf(schema, view);
  const address = printAddress(next.view);
  if (manner.replaces || address === location.hash) history.replaceState(null, "", address);
  else history.pushState(null, "", address);
  draw(next, manner);
}

/**
 * @param {Scene} next
 * @param {Manner} manner
 */
function draw(next, manner) {
  scene = next;
  showNotices([...(manner.notices ?? []), ...scene.notices]);
  showPicker(scene, go);
  showFinder(scene);
  showOrder(scene, go);
  showSearch(scene, go);
  showFilter(scene, go);
  showSummary(scene, go);
  if (showOperation(scene.operation, Boolean(scene.view.query))) hideMutation();
  showLive(scene, go);
  read(scene, go, manner);
}

/** Shows what the address asks for. One with a mistake stays as it is, for the user to correct. */
async function openAddress() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { view, notices } = parseAddress(location.hash);

  if (schema === NO_SCHEMA) {
    dropRows("Reading the schema…");
    const answer = await withSign(send({ query: INTROSPECTION, variables: {} }, { signal }));
    if (signal.aborted) return;
    if (isObject(answer.data) && answer.data.__schema) schema = new Schema(/** @type {Introspection} */ (answer.data));
    else if (view.connection || !view.query) {
      showErrors(answer.errors);
      askIfRefused(answer);
      return showNote("The schema could not be read. Press Run to try again.");
    }
  }

  if (!view.connection && !view.parent && !view.query) {
    dropRows("Choosing a list…");
    opening ??= withSign(findOpening(schema));
    const connection = (await opening)?.name ?? "";
    if (!signal.aborted) go({ ...view, connection }, { replaces: true, notices });
  } else draw(sceneOf(schema, view), { notices });
}

/** @param {Operation} operation what is in the editors */
async function run({ query, variables }) {
  const { connection, view } = scene;
  const written = connection && pageQuery(schema, connection, Object.keys(view.others));
  const own = query === written || !query.trim() ? "" : query;
  if (mayWrite(own)) {
    if (await mutate({ query, variables })) readAgain();
    return;
  }
  if (!own && !connection) return openAddress();

  const wanted = withVariables(connection, { ...view, query: own }, variables);
  // Live may turn off, but nothing that was typed is dropped: it stays in the editor, to be corrected.
  const faults = [...wanted.notices, ...sceneOf(schema, { ...wanted.view, live: false }).notices];
  if (faults.length > 0) return showNotices(faults);
  dropDraft();
  go(wanted.view, { isRun: true });
}

onRun(run);
addEventListener("popstate", openAddress);
tokens.addEventListener("change", () => {
  dropRows("Loading…"); // they were another caller's
  hideMutation();
  openAddress();
});
byId("reset", HTMLElement).addEventListener("click", () => {
  dropDraft();
  go(scene.view.query ? { ...scene.view, query: "", others: {} } : scene.view);
  if (!scene.connection) openAddress();
});
for (const close of document.querySelectorAll("dialog .close")) {
  close.addEventListener("click", () => close.closest("dialog")?.close());
}
openAddress();
