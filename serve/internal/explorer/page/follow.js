// Leads from a row to its own connections, by way of `node(id:)`.

import { byId, element } from "./dom.js";

/**
 * @import { Connection, Schema } from "./schema.js"
 * @import { Row } from "./table.js"
 */

/**
 * A link for each of a row's connections.
 * @param {Schema} schema
 * @param {Connection} from the one that lists the row
 * @param {Row} row
 */
export function linksOf(schema, from, row) {
  const type = String(row.__typename ?? from.node);
  if (typeof row.id !== "string") return [];
  const { id } = row;
  const label = String(row[schema.label(type)] ?? id);
  return schema.connectionsOf({ type, id }).map(({ name }) => {
    const link = element("a", "", name);
    link.href = `#${new URLSearchParams({ connection: name, type, id, label })}`;
    return link;
  });
}

// Tab passes through one row's links and leaves the table. The arrow keys choose that row.
byId("rows", HTMLElement).addEventListener("keydown", (event) => {
  const row = event.target instanceof HTMLAnchorElement ? event.target.closest("tr") : null;
  const other = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  if (!other) return;
  event.preventDefault();
  for (const link of row?.querySelectorAll("a") ?? []) link.tabIndex = -1;
  for (const link of other.querySelectorAll("a")) link.tabIndex = 0;
  other.querySelector("a")?.focus();
});
