// Draws totals as figures, and groups as a table with a bar in each row.

import { element } from "./dom.js";
import { clip } from "./format.js";
import { isObject } from "./json.js";

/**
 * @import { Measure, Summary } from "./totals.js"
 * @import { Totals } from "./view.js"
 */

const MAX_TEXT = 80;

/**
 * @param {Summary} summary
 * @param {Record<string, unknown>} totals
 */
export function renderFigures({ figures, measure }, totals) {
  return figures.map((figure) =>
    element(
      "div",
      figure === measure ? "chosen" : "",
      element("dt", "", figure.path.join(" of ")),
      amountIn("dd", at(totals, figure.path)),
    ),
  );
}

/**
 * @param {Summary} summary
 * @param {Totals} choice
 * @param {unknown[]} groups
 */
export function renderBars({ measure, grouping }, choice, groups) {
  if (!grouping || groups.length === 0) return element("p", "note", "No groups.");
  const amounts = groups.map((group) => at(group, ["totals", ...measure.path]));
  const lengths = amounts.map((amount) => (isNumeric(amount) ? Number(amount) : 0));
  // Bars start at zero, and a negative one runs to the left of it.
  const least = Math.min(0, ...lengths);
  const span = Math.max(0, ...lengths) - least || 1;

  const rows = groups.map((group, i) => {
    const length = lengths[i] ?? 0;
    const bar = element("span", length < 0 ? "negative" : "");
    bar.hidden = length === 0;
    bar.style.marginLeft = `${(100 * (Math.min(length, 0) - least)) / span}%`;
    bar.style.width = `${(100 * Math.abs(length)) / span}%`;
    const key = at(group, ["key", grouping.field]);
    const text = keyText(grouping.label && key ? at(key, [grouping.label]) : key, choice);
    const heading = element("th", key === null ? "null" : "", clip(text, MAX_TEXT));
    Object.assign(heading, { scope: "row", title: clip(text, 10 * MAX_TEXT) });
    const track = Object.assign(element("td", "track", bar), { ariaHidden: "true" });
    return element("tr", "", heading, amountIn("td", amounts[i]), track);
  });
  const by = choice.per ? `${choice.per.toLowerCase()} of ${grouping.field}` : grouping.field;
  const table = element("table", "", element("tbody", "", ...rows));
  return Object.assign(table, { ariaLabel: `${measure.path.join(" of ")} by ${by}` });
}

/**
 * @param {unknown} value
 * @param {string[]} path
 * @returns {unknown}
 */
function at(value, path) {
  return path.reduce((inner, name) => (isObject(inner) ? inner[name] : undefined), value);
}

/** @param {unknown} amount a BigInt or a Decimal is text */
function isNumeric(amount) {
  return typeof amount === "number" || (typeof amount === "string" && /^-?\d+(\.\d+)?$/.test(amount));
}

/**
 * An exact total keeps all its digits. A float is rounded, and has the rest in its title.
 * @param {"dd" | "td"} tag
 * @param {unknown} amount
 */
function amountIn(tag, amount) {
  let text = String(amount ?? null);
  if (typeof amount === "number") {
    text = amount.toLocaleString(
      "en",
      Math.abs(amount) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 },
    );
  } else if (isNumeric(amount)) text = text.replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en"));
  const shown = element(tag, text === "null" ? "null number" : "number", clip(text, MAX_TEXT));
  return Object.assign(shown, { title: clip(String(amount), 10 * MAX_TEXT) });
}

/**
 * A period is named by as much of its start, in the chosen zone, as tells it from the next.
 * @param {unknown} key
 * @param {Totals} choice
 */
function keyText(key, { per, zone }) {
  if (typeof key !== "string") return JSON.stringify(key ?? null);
  if (!per || Number.isNaN(Date.parse(key))) return key || "“”";
  const start = key.includes("T") ? wallClock(key, zone) : key;
  if (per === "QUARTER") return `${start.slice(0, 4)} Q${Math.ceil(Number(start.slice(5, 7)) / 3)}`;
  return start.slice(0, { YEAR: 4, MONTH: 7, HOUR: 16 }[per] ?? 10);
}

/**
 * @param {string} instant
 * @param {string} zone
 * @returns {string} such as "2024-05-01 13:00:00"
 */
function wallClock(instant, zone) {
  try {
    return zone ? new Date(instant).toLocaleString("sv", { timeZone: zone }) : instant.replace("T", " ");
  } catch {
    return instant; // the server knows a zone that the browser does not
  }
}
