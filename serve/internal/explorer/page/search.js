// The search box. A new search puts the best matches first, unless an order has been chosen.

import { byId } from "./dom.js";
import { takes } from "./variables.js";
import { fromStart } from "./view.js";

const form = byId("search-form", HTMLFormElement);
const box = byId("search", HTMLInputElement);

/** What the box was last given. Text that is being typed lasts as long as that is the same. */
let given = "";

/**
 * @param {import("./scene.js").Scene} scene
 * @param {import("./view.js").Go} go
 */
export function showSearch({ connection, view }, go) {
  form.hidden = !takes(connection, view, "search");
  const now = JSON.stringify([view.connection, view.parent?.id, view.search]);
  if (now !== given) [given, box.value] = [now, view.search];

  /** @param {string} search */
  const searchFor = (search) => {
    const relevance = takes(connection, view, "orderBy") ? connection?.relevance : undefined;
    let order = search ? view.order : view.order.filter(({ field }) => field !== relevance);
    if (search && !view.search && relevance && order.length === 0) {
      order = [{ field: relevance, descending: true, nullsFirst: false }];
    }
    go({ ...fromStart(view), search, order });
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    searchFor(box.value.trim());
  };
  box.oninput = () => box.value === "" && view.search && searchFor("");
}
