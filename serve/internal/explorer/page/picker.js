// The connection, order and size controls. The URL's fragment keeps them across reloads.

import { byId } from "./dom.js";

/** @import { Connection } from "./schema.js" */

const controls = {
  connection: byId("connection", HTMLSelectElement),
  order: byId("order", HTMLSelectElement),
  direction: byId("direction", HTMLSelectElement),
  size: byId("size", HTMLSelectElement),
};

export function pageSize() {
  return Number(controls.size.value);
}

/**
 * Fills the controls, and calls onPick now and after every change.
 * @param {[Connection, ...Connection[]]} connections
 * @param {(connection: Connection, choice: import("./query.js").Choice) => void} onPick
 */
export function startPicker(connections, onPick) {
  controls.connection.replaceChildren(...connections.map(({ name }) => new Option(name)));
  controls.connection.disabled = false;
  controls.size.disabled = false;

  /** @param {URLSearchParams} wanted values that no control offers are ignored */
  function apply(wanted) {
    const connection = connections.find(({ name }) => name === wanted.get("connection")) ?? connections[0];
    controls.connection.value = connection.name;
    controls.order.replaceChildren(new Option("Default", ""), ...connection.orders.map((name) => new Option(name)));
    for (const [name, control] of Object.entries(controls)) {
      const option = [...control.options].find(({ value }) => value === wanted.get(name));
      if (option) option.selected = true;
    }
    controls.order.disabled = connection.orders.length === 0;
    controls.direction.disabled = !controls.order.value && !connection.directed;
    if (controls.direction.disabled) controls.direction.value = "ASC";
    onPick(connection, { order: controls.order.value, direction: controls.direction.value, size: pageSize() });
  }

  const chosen = () => new URLSearchParams(Object.entries(controls).map(([name, { value }]) => [name, value]));
  const linked = () => new URLSearchParams(location.hash.slice(1));

  byId("choice", HTMLFormElement).onchange = () => {
    apply(chosen());
    history.replaceState(null, "", `#${chosen()}`);
  };
  window.onhashchange = () => apply(linked());
  apply(linked());
}
