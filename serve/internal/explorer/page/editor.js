// The query and variables editors, and copying them as curl.

import { asCurl } from "./api.js";
import { byId } from "./dom.js";
import { isObject } from "./format.js";
import { printVariables } from "./query.js";
import { showErrors } from "./report.js";

/** @import { Operation } from "./api.js" */

const form = byId("request", HTMLFormElement);
const query = byId("query", HTMLTextAreaElement);
const variables = byId("variables", HTMLTextAreaElement);
const copy = byId("copy", HTMLButtonElement);
const curlDialog = byId("curl-dialog", HTMLDialogElement);

/** @param {Operation} operation */
export function showOperation(operation) {
  // Assigning even the same text would lose the caret and the undo history.
  if (query.value !== operation.query) query.value = operation.query;
  variables.value = printVariables(operation.variables);
}

/** @param {(operation: Operation) => void} run called with the editors' contents */
export function onRun(run) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const operation = read();
    if (operation) run(operation);
  });
}

/** @returns {Operation | undefined} undefined, with the error shown, when the variables are not a JSON object */
function read() {
  try {
    const parsed = JSON.parse(variables.value.trim() || "{}");
    if (!isObject(parsed)) throw new Error("they must be in braces");
    return { query: query.value, variables: parsed };
  } catch (error) {
    const message = `The variables are not a JSON object: ${error instanceof Error ? error.message : error}`;
    showErrors([{ message, extensions: { code: "INVALID_ARGUMENT" } }]);
    return undefined;
  }
}

form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit();
  }
});

copy.addEventListener("click", async () => {
  const operation = read();
  if (!operation) return;
  const command = asCurl(operation);
  try {
    await navigator.clipboard.writeText(command);
    copy.textContent = "Copied";
    setTimeout(() => copy.replaceChildren("Copy as curl"), 1500);
  } catch {
    // Browsers give no clipboard to plain HTTP from another machine.
    const text = byId("curl", HTMLTextAreaElement);
    text.value = command;
    curlDialog.showModal();
    text.select();
  }
});
byId("curl-close", HTMLElement).addEventListener("click", () => curlDialog.close());
