// A view as the fragment of the page's address, which no server is sent. Links that were given out must go on working.

import { clip } from "./format.js";
import { isObject, isSameJSON, MAX_DEPTH, parseInput } from "./json.js";
import { BLANK, isSize, NO_GROUPS } from "./view.js";

/** @import { Condition, OrderKey, Outcome, View } from "./view.js" */

const MAX_QUOTE = 40;

/**
 * The text of each part. It is empty where the view has the default.
 * @param {View} view
 */
function partsOf({ connection, parent, order, conditions, search, totals, size, position, live, json, query, others }) {
  /** @type {(flag: "descending" | "nullsFirst", on: string, off: string) => string} */
  const perKey = (flag, on, off) =>
    order.some((key) => key[flag]) ? order.map((key) => (key[flag] ? on : off)).join(",") : "";
  return {
    connection,
    type: parent?.type ?? "",
    id: parent?.id ?? "",
    label: parent?.label ?? "",
    order: order.map(({ field }) => field).join(","),
    direction: perKey("descending", "DESC", "ASC"),
    nulls: perKey("nullsFirst", "FIRST", "LAST"),
    where: conditions.length > 0 ? JSON.stringify(conditions) : "",
    search,
    totals: totals ? "1" : "",
    measure: totals?.measure ?? "",
    by: totals?.by ?? "",
    per: totals?.per ?? "",
    zone: totals?.zone ?? "",
    largest: totals?.largestFirst ? "1" : "",
    bars: !totals || totals.bars === NO_GROUPS.bars ? "" : String(totals.bars),
    size: size === BLANK.size ? "" : String(size),
    after: position.after,
    before: position.before,
    from: position.fromEnd ? "end" : "",
    live: live ? "1" : "",
    json: json ? "1" : "",
    query,
    variables: Object.keys(others).length > 0 ? JSON.stringify(others) : "",
  };
}

/** @param {View} view */
export function printAddress(view) {
  const parts = new URLSearchParams(Object.entries(partsOf(view)).filter(([, text]) => text));
  return `#${String(parts).replaceAll("%2C", ",")}`;
}

/**
 * Reads any text. A part that makes no sense is left out, with a notice that names it.
 * @param {string} fragment
 * @returns {Outcome}
 */
export function parseAddress(fragment) {
  const parts = new URLSearchParams(fragment.replace(/^#/, ""));
  /** @type {string[]} */
  const notices = [];
  /** @type {(name: string, fault: string) => void} */
  const leaveOut = (name, fault) => {
    notices.push(`In the address, “${clip(name, MAX_QUOTE)}” ${fault}, so it is left out.`);
  };
  for (const name of new Set(parts.keys())) {
    if (!Object.hasOwn(partsOf(BLANK), name)) leaveOut(name, "is not known");
    else if (parts.getAll(name).length > 1) leaveOut(name, "comes more than once");
  }

  /** @param {string} name */
  const text = (name) => (parts.getAll(name).length === 1 ? (parts.get(name) ?? "") : "");
  /** @type {<T>(name: string, expected: string, parse: (text: string) => T | undefined) => T | undefined} */
  const read = (name, expected, parse) => {
    if (!text(name)) return undefined;
    const value = parse(text(name));
    if (value === undefined) leaveOut(name, `must be ${expected}`);
    return value;
  };
  /** @type {(name: string, on: string, off: string, most?: number) => boolean[]} */
  const flags = (name, on, off, most = 1) =>
    read(name, `${on} or ${off}${most > 1 ? " for each key" : ""}`, (words) => parseFlags(words, on, off, most)) ?? [];

  const fields = read("order", "names with commas between them", parseNames) ?? [""];
  const descending = flags("direction", "DESC", "ASC", fields.length);
  const nullsFirst = flags("nulls", "FIRST", "LAST", fields.length);
  /** @type {OrderKey[]} */
  const order = fields.map((field, i) => ({
    field,
    descending: descending[i] ?? false,
    nullsFirst: nullsFirst[i] ?? false,
  }));

  const [type, id] = [text("type"), text("id")];
  if (Boolean(type) !== Boolean(id)) leaveOut(type ? "type" : "id", `has no “${type ? "id" : "type"}” with it`);

  const totals = {
    measure: text("measure"),
    by: text("by"),
    per: text("per"),
    zone: text("zone"),
    largestFirst: flags("largest", "1", "0")[0] ?? false,
    bars: read("bars", "a whole number", parseSize) ?? NO_GROUPS.bars,
  };
  const view = {
    connection: text("connection"),
    parent: type && id ? { type, id, label: text("label") } : undefined,
    order: order.filter((key) => key.field || key.descending),
    conditions: read("where", "a JSON list of conditions, each with a path and a value", parseConditions) ?? [],
    search: text("search"),
    totals: (flags("totals", "1", "0")[0] ?? !isSameJSON(totals, NO_GROUPS)) ? totals : undefined,
    size: read("size", "a whole number", parseSize) ?? BLANK.size,
    position: { after: text("after"), before: text("before"), fromEnd: flags("from", "end", "start")[0] ?? false },
    live: flags("live", "1", "0")[0] ?? false,
    json: flags("json", "1", "0")[0] ?? false,
    query: text("query"),
    others: read("variables", "a JSON object", parseObject) ?? {},
  };
  return { view, notices };
}

/**
 * @param {string} text
 * @param {string} on
 * @param {string} off
 * @param {number} most
 */
function parseFlags(text, on, off, most) {
  const words = text.split(",");
  const isValid = words.length <= most && words.every((word) => word === on || word === off);
  return isValid ? words.map((word) => word === on) : undefined;
}

/** @param {string} text */
function parseNames(text) {
  const names = text.split(",");
  return names.every((name) => /^\w+$/.test(name)) ? names : undefined;
}

/** @param {string} text */
function parseSize(text) {
  return /^\d+$/.test(text) && isSize(Number(text)) ? Number(text) : undefined;
}

/** @param {string} text */
function parseObject(text) {
  const value = tryJSON(text);
  return isObject(value) ? value : undefined;
}

/** @param {string} text */
function parseConditions(text) {
  const items = [tryJSON(text)].flat();
  return items.every(isCondition) ? items.map(({ path, value }) => ({ path, value })) : undefined;
}

/**
 * @param {unknown} item
 * @returns {item is Condition}
 */
function isCondition(item) {
  if (!isObject(item) || !Array.isArray(item.path) || !("value" in item)) return false;
  return item.path.length > 0 && item.path.length <= MAX_DEPTH && item.path.every((name) => typeof name === "string");
}

/** @param {string} text */
function tryJSON(text) {
  try {
    return parseInput(text);
  } catch {
    return undefined;
  }
}
