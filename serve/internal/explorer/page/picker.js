// The connection, order, size and filter controls. The URL's fragment keeps them across reloads.

import { byId } from "./dom.js";
import { parseConditions, showFilter, toWhere } from "./filter.js";

/** @import { Connection, Schema } from "./schema.js" */

const controls = {
  connection: byId("connection", HTMLSelectElement),
  order: byId("order", HTMLSelectElement),
  direction: byId("direction", HTMLSelectElement),
  size: byId("size", HTMLSelectElement),
};

export function pageSize() {
  return Number(controls.size.value);
}

export function linked() {
  return new URLSearchParams(location.hash.slice(1));
}

/**
 * Fills the controls, and calls onPick now and after every change.
 * @param {Schema} schema
 * @param {Connection} opening the one to show if the link names none
 * @param {(connection: Connection, choice: import("./query.js").Choice) => void} onPick
 */
export function startPicker(schema, opening, onPick) {
  controls.connection.disabled = false;
  controls.size.disabled = false;

  /** @param {URLSearchParams} wanted values that no control offers are ignored */
  function apply(wanted) {
    const ofRow = schema.connectionsOf({ type: wanted.get("type") ?? "", id: wanted.get("id") ?? "" });
    const connections = ofRow.length > 0 ? ofRow : schema.connectionsOf();
    const connection = connections.find(({ name }) => name === wanted.get("connection")) ?? ofRow[0] ?? opening;
    byId("parent", HTMLElement).hidden = !connection.parent;
    byId("parent-name", HTMLElement).textContent = `${wanted.get("type")} ${wanted.get("label") ?? wanted.get("id")}`;

    controls.connection.replaceChildren(...connections.map(({ name }) => new Option(name)));
    controls.connection.value = connection.name;
    controls.order.replaceChildren(new Option("Default", ""), ...connection.orders.map((name) => new Option(name)));
    for (const [name, control] of Object.entries(controls)) {
      const option = [...control.options].find(({ value }) => value === wanted.get(name));
      if (option) option.selected = true;
    }
    controls.order.disabled = connection.orders.length === 0;
    controls.direction.disabled = !controls.order.value && !connection.directed;
    if (controls.direction.disabled) controls.direction.value = "ASC";

    const argument = connection.args.find(({ name }) => name === "where");
    const conditions = argument ? parseConditions(wanted.get("where")) : [];
    showFilter(schema, argument, conditions, (changed) => choose(changed.length > 0 ? JSON.stringify(changed) : null));
    byId("choice", HTMLFormElement).onchange = (event) =>
      choose(event.target === controls.connection ? null : wanted.get("where"));

    const [order, direction] = [controls.order.value, controls.direction.value];
    onPick(connection, { order, direction, size: pageSize(), where: toWhere(conditions) });
  }

  /** @param {string | null} where */
  function choose(where) {
    const wanted = linked();
    for (const [name, { value }] of Object.entries(controls)) wanted.set(name, value);
    if (where) wanted.set("where", where);
    else wanted.delete("where");
    history.replaceState(null, "", `#${wanted}`);
    apply(wanted);
  }

  window.onhashchange = () => apply(linked());
  apply(linked());
}
