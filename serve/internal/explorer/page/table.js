// Shows a page as a table. Columns come from the answer, so an edited query needs no schema.

import { element } from "./dom.js";
import { fold, isObject } from "./format.js";

/**
 * @typedef {Record<string, unknown>} Row
 * @typedef {{ rows: Row[], pageInfo: import("./query.js").PageInfo }} Page
 */

const TIME = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.\d+)?Z$/;
const MAX_CELL = 200;
const MAX_TOOLTIP = 2000;

/**
 * The first connection in an answer, at any depth outside a list.
 * @param {unknown} data
 * @returns {Page | undefined}
 */
export function findPage(data) {
  if (!isObject(data)) return undefined;
  const items = data.edges ?? data.nodes;
  if (!Array.isArray(items)) return Object.values(data).map(findPage).find(Boolean);
  return {
    rows: items.map((item) => {
      if (!isObject(item)) return {};
      if (items !== data.edges) return item;
      const { node, ...edge } = item;
      return isObject(node) ? { ...node, ...edge } : edge;
    }),
    pageInfo: isObject(data.pageInfo) ? data.pageInfo : {},
  };
}

/**
 * @param {Row[]} rows
 * @param {unknown} orderBy the operation's variable, to mark the sorted column
 * @param {HTMLElement[][]} links for each row
 */
export function renderTable(rows, orderBy, links) {
  const order = [orderBy].flat()[0];
  // The opaque id says least, so it goes last. In a union, the columns that most rows have go first.
  /** @param {string} name */
  const weight = (name) => (name === "id" ? 0 : rows.filter((row) => Object.hasOwn(row, name)).length);
  const names = [...new Set(rows.flatMap(Object.keys))].sort((a, b) => weight(b) - weight(a));
  const numeric = new Set(names.filter((name) => rows.some((row) => typeof unwrap(row[name]) === "number")));

  const headings = names.map((name) => {
    const th = element("th", numeric.has(name) ? "number" : "", name === "__typename" ? "type" : name);
    th.scope = "col";
    if (isObject(order) && fold(String(order.field)) === fold(name)) {
      th.ariaSort = order.direction === "DESC" ? "descending" : "ascending";
    }
    return th;
  });
  const body = element("tbody", "");
  const firstLinked = links.findIndex((own) => own.length > 0);
  if (firstLinked >= 0) headings.unshift(Object.assign(element("th", "", "follow"), { scope: "col" }));
  for (const [i, row] of rows.entries()) {
    const tr = body.insertRow();
    for (const link of links[i] ?? []) link.tabIndex = i === firstLinked ? 0 : -1;
    if (firstLinked >= 0) tr.append(element("td", "links", element("div", "", ...(links[i] ?? []))));
    for (const name of names) {
      const td = tr.appendChild(cell(name, Object.hasOwn(row, name) ? unwrap(row[name]) : undefined));
      if (numeric.has(name)) td.classList.add("number");
    }
  }
  return element("table", "", element("thead", "", element("tr", "", ...headings)), body);
}

/**
 * A related row of which one field was asked is shown as that field.
 * @param {unknown} value
 * @returns {unknown}
 */
function unwrap(value) {
  const fields = isObject(value) ? Object.values(value) : [];
  return fields.length === 1 ? unwrap(fields[0]) : value;
}

/**
 * @param {string} name
 * @param {unknown} value undefined when this member of a union has no such field
 */
function cell(name, value) {
  if (value === undefined) return element("td", "");
  if (value === null) return element("td", "null", "null");
  const text = typeof value === "string" ? value : JSON.stringify(value);
  if (name === "__typename") return element("td", "", element("span", "badge", text));
  const short = clip(text.replace(TIME, "$1 $2"), MAX_CELL);
  const td = element("td", name === "id" || name === "cursor" ? "opaque" : "", short);
  td.title = clip(text, MAX_TOOLTIP);
  return td;
}

/**
 * @param {string} text
 * @param {number} length
 */
function clip(text, length) {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}
