// A view as an operation's variables, and back.

import { isObject } from "./json.js";
import { CONTROLLED } from "./query.js";
import { isRequired, named, printType } from "./schema.js";
import { isSize } from "./view.js";

/**
 * @import { Connection } from "./schema.js"
 * @import { Condition, OrderKey, Outcome, View } from "./view.js"
 * @typedef {Record<string, unknown>} Variables
 */

/**
 * Whether the view's query has a variable for a control to set. A query of the user's must declare it as the page would.
 * @param {Connection | undefined} connection
 * @param {View} view
 * @param {string} name
 */
export function takes(connection, { query }, name) {
  const arg = CONTROLLED.includes(name) ? named(connection?.args, name) : undefined;
  if (arg?.name === "search" && printType(arg.type) !== "String") return false;
  if (!arg || !query) return arg !== undefined;
  const type = printType(arg.type).replace(/\W/g, "");
  return new RegExp(`\\$${name}\\s*:[\\s[]*${type}\\b`).test(query);
}

/**
 * @param {Connection | undefined} connection
 * @param {View} view
 * @returns {Variables}
 */
export function variablesOf(connection, view) {
  const { size, position, order, conditions, parent } = view;
  const keys = order.filter(({ field }) => field).map(printKey);
  const controlled = Object.entries({
    [position.fromEnd ? "last" : "first"]: size,
    after: position.after || undefined,
    before: position.before || undefined,
    orderBy: keys.length > 0 ? keys : undefined,
    direction: connection?.directed ? directionOf(order[0]) : undefined,
    where: whereOf(conditions),
    search: view.search || undefined,
  }).filter(([name, value]) => value !== undefined && takes(connection, view, name));

  /** @type {Variables} */
  const variables = { ...Object.fromEntries(controlled), ...(parent && { parentId: parent.id }), ...view.others };
  if (!view.query) for (const arg of connection?.args.filter(isRequired) ?? []) variables[arg.name] ??= null;
  return variables;
}

/**
 * The view that has these variables. Each goes to its control if it has one, and none is dropped without a notice.
 * @param {Connection | undefined} connection
 * @param {View} view
 * @param {Variables} variables
 * @returns {Outcome}
 */
export function withVariables(connection, view, variables) {
  // To the page's own query and controls, null is the same as absent.
  const rest = new Map(
    Object.entries(variables).filter(
      ([name, value]) => value !== null || (view.query && !takes(connection, view, name)),
    ),
  );
  /** @type {string[]} */
  const notices = [];
  /** @type {<T>(name: string, expected: string, parse: (value: unknown) => T | undefined) => T | undefined} */
  const take = (name, expected, parse) => {
    if (!rest.has(name) || !(name === "parentId" ? view.parent : takes(connection, view, name))) return undefined;
    const value = parse(rest.get(name));
    if (value === undefined) notices.push(`The variable “${name}” must be ${expected}.`);
    rest.delete(name);
    return value;
  };
  /** @param {string} name */
  const size = (name) => take(name, "a whole number", (value) => (isSize(value) ? value : undefined));
  /** @param {string} name */
  const text = (name) => take(name, "a string", (value) => (typeof value === "string" ? value : undefined)) ?? "";

  const first = size("first");
  const last = first === undefined ? size("last") : undefined;
  const [after, before, search, parentId] = [text("after"), text("before"), text("search"), text("parentId")];
  const fromEnd = last !== undefined || (first === undefined && before !== "" && after === "");
  const order =
    take("orderBy", 'a list of keys such as {"field": "NAME", "direction": "DESC"}', parseKeys) ??
    take("direction", "ASC or DESC", (direction) => parseKeys({ field: "", direction }));
  const conditions = take("where", "an object", (where) => (isObject(where) ? conditionsOf(where) : undefined));
  const isOtherParent = parentId !== "" && parentId !== view.parent?.id;
  return {
    view: {
      ...view,
      parent: view.parent && isOtherParent ? { type: view.parent.type, id: parentId, label: "" } : view.parent,
      order: order ?? [],
      conditions: conditions ?? [],
      search,
      size: first ?? last ?? view.size,
      position: { after, before, fromEnd },
      others: Object.fromEntries(rest),
    },
    notices,
  };
}

/** @param {OrderKey | undefined} key */
function directionOf(key) {
  return key?.descending ? "DESC" : "ASC";
}

/** @param {OrderKey} key */
function printKey(key) {
  return { field: key.field, direction: directionOf(key), ...(key.nullsFirst && { nulls: "FIRST" }) };
}

/** @param {unknown} orderBy */
function parseKeys(orderBy) {
  const keys = [orderBy].flat().map(parseKey);
  return keys.every((key) => key !== undefined) ? keys : undefined;
}

/**
 * @param {unknown} key
 * @returns {OrderKey | undefined}
 */
function parseKey(key) {
  if (!isObject(key)) return undefined;
  const { field, direction = "ASC", nulls = "LAST", ...unknown } = key;
  if (typeof field !== "string" || Object.keys(unknown).length > 0) return undefined;
  if ((direction !== "ASC" && direction !== "DESC") || (nulls !== "FIRST" && nulls !== "LAST")) return undefined;
  return { field, descending: direction === "DESC", nullsFirst: nulls === "FIRST" };
}

/** @param {Condition[]} conditions */
function whereOf(conditions) {
  const all = conditions.map(({ path, value }) => path.reduceRight((inner, name) => ({ [name]: inner }), value));
  return all.length > 1 ? { and: all } : all[0];
}

/**
 * Splits a filter into conditions that must all hold. It splits only at the top: under `not` or `some`, two parts
 * together do not mean what they mean apart.
 * @param {Record<string, unknown>} where
 * @returns {Condition[]}
 */
function conditionsOf(where) {
  return Object.entries(where).flatMap(([name, value]) =>
    name === "and" && Array.isArray(value) && value.every(isObject)
      ? value.flatMap(conditionsOf)
      : [descend([name], value)],
  );
}

/**
 * @param {string[]} path
 * @param {unknown} value
 * @returns {Condition}
 */
function descend(path, value) {
  const [only, another] = isObject(value) ? Object.entries(value) : [];
  return only && !another ? descend([...path, only[0]], only[1]) : { path, value };
}
