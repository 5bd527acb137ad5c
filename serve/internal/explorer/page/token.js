// The bearer token: asked for in a dialog, and kept until the tab closes.

import { byId } from "./dom.js";

const KEY = "edgewise.token";
const dialog = byId("token-dialog", HTMLDialogElement);
const input = byId("token", HTMLInputElement);

let token = withStorage((storage) => storage.getItem(KEY)) ?? "";

/** @type {Promise<boolean> | undefined} */
let asking;

export function currentToken() {
  return token;
}

/**
 * Opens the dialog, or joins the one that is open. Resolves to whether a token was entered.
 * @param {boolean} refused whether the server turned down the current token
 * @returns {Promise<boolean>}
 */
export function askForToken(refused) {
  asking ??= new Promise((resolve) => {
    byId("token-reason", HTMLElement).textContent = refused
      ? "The server refused that token. Enter the one it was started with."
      : "Enter the value of --token. It is kept only until this tab closes.";
    byId("change-token", HTMLElement).hidden = false;
    input.value = "";
    dialog.returnValue = "";
    dialog.onclose = () => {
      asking = undefined;
      resolve(dialog.returnValue === "entered");
    };
    dialog.showModal();
  });
  return asking;
}

/**
 * A browser that blocks storage throws on any use; the token then lasts until a reload.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

byId("token-form", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  token = input.value.trim();
  withStorage((storage) => storage.setItem(KEY, token));
  dialog.close("entered");
});
byId("token-cancel", HTMLElement).addEventListener("click", () => dialog.close());
byId("change-token", HTMLElement).hidden = token === "";
