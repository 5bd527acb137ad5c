// Finds what a list's totals and groups offer, fits a view's choice to that, and writes their query.

import { fold } from "./format.js";
import { aboutList, shapingOnly } from "./query.js";
import { named } from "./schema.js";

/**
 * @import { Operation } from "./api.js"
 * @import { Connection, Schema } from "./schema.js"
 * @import { Totals } from "./view.js"
 *
 * @typedef {{ name: string, path: string[] }} Measure as the order of groups names it, and its place in totals
 * @typedef {{ name: string, field: string, label: string, periods: string[] }} Grouping label is a related row's field, or empty
 * @typedef {{ measures: Measure[], groupings: Grouping[] }} Offer
 *
 * @typedef {object} Summary the totals and groups that a scene shows
 * @property {string} selection the field totals, with all that is asked of it
 * @property {Measure} measure
 * @property {Measure[]} figures the count, and each total of the measure's column
 * @property {Grouping | undefined} grouping
 * @property {Operation} operation
 */

/** @type {Measure} */
const COUNT = { name: "COUNT", path: ["count"] };

/**
 * @param {Schema} schema
 * @param {Connection} connection
 * @returns {Offer | undefined}
 */
export function offerOf(schema, connection) {
  const totals = named(connection.fields, "totals");
  if (!totals || !schema.fieldAt(totals, "count")) return undefined;
  const groups = named(connection.fields, "groups");
  /** @type {(argument: string, part: string) => string[]} */
  const choices = (argument, part) =>
    schema
      .typeOf(named(schema.typeOf(named(groups?.args, argument))?.inputFields, part))
      ?.enumValues?.map(({ name }) => name) ?? [];

  const orders = choices("orderBy", "field");
  const measures = ["sum", "avg", "min", "max"].flatMap((total) =>
    (schema.typeOf(schema.fieldAt(totals, total))?.fields ?? []).map(({ name }) => ({
      name: orders.find((order) => fold(order) === fold(total + name)) ?? `${total}_${name}`.toUpperCase(),
      path: [total, name],
    })),
  );
  const keys = schema.typeOf(schema.fieldAt(groups, "nodes", "key"))?.fields ?? [];
  const groupings = choices("by", "field").flatMap((name, i) => {
    const key = keys[i];
    const type = schema.typeOf(key)?.name ?? "";
    const periods = choices("by", "per").filter((per) => type === "Time" || (type === "Date" && per !== "HOUR"));
    return key ? { name, field: key.name, label: schema.isLeaf(key) ? "" : schema.label(type), periods } : [];
  });
  return { measures: [COUNT, ...measures], groupings };
}

/**
 * @param {Connection} connection
 * @param {Offer} offer
 * @param {Totals} totals with only what the offer has
 * @param {Operation["variables"]} variables the page's
 * @returns {Summary}
 */
export function summaryOf(connection, offer, totals, variables) {
  const measure = named(offer.measures, totals.measure) ?? COUNT;
  const grouping = named(offer.groupings, totals.by);
  const figures = offer.measures.filter((other) => other === COUNT || other.path[1] === measure.path[1]);
  const selection = `totals { ${figures.map(select).join(" ")} }`;

  let groups = "";
  if (grouping) {
    // The zone is the only text here that is not one of the schema's own names.
    const args = [
      `by: {field: ${grouping.name}${totals.per && `, per: ${totals.per}`}}`,
      ...(totals.zone ? [`timeZone: ${JSON.stringify(totals.zone)}`] : []),
      ...(totals.largestFirst ? [`orderBy: {field: ${measure.name}, direction: DESC}`] : []),
      `first: ${totals.bars}`,
    ];
    const key = grouping.label ? `${grouping.field} { ${grouping.label} }` : grouping.field;
    const node = `key { ${key} } totals { ${select(measure)} }`;
    groups = `groups(${args.join(", ")}) { nodes { ${node} } pageInfo { hasNextPage } }`;
  }
  const operation = aboutList("Totals", connection, shapingOnly(variables), {
    selection: `${selection} ${groups}`,
  });
  return { selection, measure, figures, grouping, operation };
}

/** @param {Measure} measure */
function select({ path: [total, column] }) {
  return column ? `${total} { ${column} }` : `${total}`;
}
