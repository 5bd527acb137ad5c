// The view: the one value that says what the page shows. It is never changed, only replaced.

/**
 * @typedef {object} OrderKey
 * @property {string} field empty for a list that takes only a direction
 * @property {boolean} descending
 * @property {boolean} nullsFirst
 *
 * @typedef {{ path: string[], value: unknown }} Condition one part of `where`
 * @typedef {{ type: string, id: string, label: string }} Parent the row whose connection is shown
 * @typedef {{ after: string, before: string, fromEnd: boolean }} Position a cursor is empty when there is none
 *
 * @typedef {object} Totals what the panel of totals shows. Each text is empty for its default
 * @property {string} measure as the order of groups names it
 * @property {string} by
 * @property {string} per
 * @property {string} zone
 * @property {boolean} largestFirst
 * @property {number} bars how many groups to show
 *
 * @typedef {object} View
 * @property {string} connection empty until one is chosen
 * @property {Parent | undefined} parent
 * @property {OrderKey[]} order
 * @property {Condition[]} conditions
 * @property {string} search
 * @property {Totals | undefined} totals
 * @property {number} size
 * @property {Position} position
 * @property {boolean} live
 * @property {boolean} json whether the answer is shown in place of the table
 * @property {string} query the user's own, or empty for the one that the page writes
 * @property {Record<string, unknown>} others the variables that no control sets
 *
 * @typedef {{ view: View, notices: string[] }} Outcome a view, and what had to be left out of it
 *
 * @typedef {object} Manner how the page comes to a view
 * @property {boolean} [replaces] whether the view takes the place of the present one in the history
 * @property {boolean} [isUnasked] whether the page made the change by itself
 * @property {boolean} [isRun] whether the user has asked for everything to be read afresh
 * @property {boolean} [isStepBack] whether it is the page before the present one
 * @property {string[]} [notices]
 *
 * @typedef {(view: View, manner?: Manner) => void} Go shows a view, and puts it in the address
 */

/** @type {Position} */
export const START = { after: "", before: "", fromEnd: false };

/** @type {Totals} */
export const NO_GROUPS = { measure: "", by: "", per: "", zone: "", largestFirst: false, bars: 12 };

/** @type {View} */
export const BLANK = {
  connection: "",
  parent: undefined,
  order: [],
  conditions: [],
  search: "",
  totals: undefined,
  size: 20,
  position: START,
  live: false,
  json: false,
  query: "",
  others: {},
};

/**
 * The same list at another position. The variables that also place a page are dropped.
 * @param {View} view
 * @param {Partial<Position>} position
 * @returns {View}
 */
export function moveTo(view, position) {
  const { skip: _skip, around: _around, last: _last, ...others } = view.others;
  return { ...view, position: { ...START, ...position }, others };
}

/**
 * The first page, where a new order or filter begins.
 * @param {View} view
 */
export function fromStart(view) {
  return moveTo(view, START);
}

/**
 * @param {unknown} value
 * @returns {value is number}
 */
export function isSize(value) {
  return typeof value === "number" && Number.isInteger(value) && value >= 0 && value < 2 ** 31;
}
