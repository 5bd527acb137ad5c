// The controls for the order: a field and a direction for each key, and a spare pair for the next.

import { byId, element, fillMenu } from "./dom.js";
import { takes } from "./variables.js";
import { fromStart } from "./view.js";

/** @import { Go, OrderKey } from "./view.js" */

/** @type {[string, string][]} */
const DIRECTIONS = [
  ["ASC", "Ascending"],
  ["DESC", "Descending"],
  ["ASC FIRST", "Ascending, nulls first"],
  ["DESC FIRST", "Descending, nulls first"],
];

/** @type {OrderKey} */
const NO_KEY = { field: "", descending: false, nullsFirst: false };

/**
 * They are kept from one view to the next, and so is the focus.
 * @type {ReturnType<typeof addControls>[]}
 */
const controls = [];

/**
 * @param {import("./scene.js").Scene} scene
 * @param {Go} go
 */
export function showOrder({ connection, view }, go) {
  const fields =
    connection && takes(connection, view, "orderBy")
      ? connection.orders.filter((name) => name !== connection.relevance || view.search)
      : [];
  const isDirected = Boolean(connection?.directed) && takes(connection, view, "direction");
  const hasSpare = view.order.length === 0 || view.order.length < fields.length;
  const keys = hasSpare ? [...view.order, NO_KEY] : view.order;
  for (const { group } of controls.splice(keys.length)) group.remove();

  for (const [i, key] of keys.entries()) {
    controls[i] ??= addControls(i);
    const { field, direction, directionBox } = controls[i];
    const free = fields.filter((name) => name === key.field || !keys.some((other) => other.field === name));
    /** @type {[string, string][]} */
    const options = free.map((name) => [name, name]);
    fillMenu(field, [["", i === 0 ? "Default" : "Nothing"], ...options], key.field);
    field.disabled = fields.length === 0;

    const value = `${key.descending ? "DESC" : "ASC"}${key.nullsFirst ? " FIRST" : ""}`;
    fillMenu(direction, connection?.placesNulls || key.nullsFirst ? DIRECTIONS : DIRECTIONS.slice(0, 2), value);
    direction.disabled = !key.field && !isDirected;
    directionBox.hidden = i > 0 && !key.field;

    /** @param {OrderKey[]} replacement */
    const replaceKey = (...replacement) =>
      go({ ...fromStart(view), order: view.order.toSpliced(i, 1, ...replacement) });
    field.onchange = () =>
      field.value
        ? replaceKey({
            ...key,
            field: field.value,
            descending: key.descending || field.value === connection?.relevance,
          })
        : replaceKey();
    direction.onchange = () =>
      replaceKey({
        ...key,
        descending: direction.value.startsWith("DESC"),
        nullsFirst: direction.value.endsWith("FIRST"),
      });
  }
}

/** @param {number} i the key's place in the order */
function addControls(i) {
  /** @type {(id: string, text: string) => [HTMLElement, HTMLSelectElement]} */
  const labelled = (id, text) => {
    const menu = Object.assign(element("select", ""), { id: i === 0 ? id : `${id}-${i + 1}` });
    if (i > 0) menu.ariaLabel = `${text}, key ${i + 1}`;
    return [element("div", id, Object.assign(element("label", "", text), { htmlFor: menu.id }), menu), menu];
  };
  const [fieldBox, field] = labelled("order", i === 0 ? "Order by" : "Then by");
  const [directionBox, direction] = labelled("direction", "Direction");
  const group = byId("keys", HTMLElement).appendChild(element("div", "key", fieldBox, directionBox));
  return { group, field, direction, directionBox };
}
