// Finds the subscription for a list, and writes the operations that follow it.

import { fold } from "./format.js";
import { ARRANGING, aboutList, operationOf } from "./query.js";
import { isRequired, named } from "./schema.js";

/**
 * @import { Operation } from "./api.js"
 * @import { PageInfo } from "./page.js"
 * @import { Scene } from "./scene.js"
 * @import { Connection, Field, Schema } from "./schema.js"
 * @import { View } from "./view.js"
 *
 * @typedef {{ list: Connection, changes: Field }} Feed a connection that gives tokens, and the subscription that takes them
 *
 * @typedef {object} Reach how much of what is shown a subscription asks the server to follow
 * @property {boolean} filter with the order and the window. Without it, any change to the list counts
 * @property {boolean} related the to-one fields
 * @property {boolean} strict whether it selects `replaces`, and so is refused if a related table has no feed
 *
 * @typedef {{ from?: string, through?: string }} Window
 */

/**
 * What to try, best first.
 * @type {Reach[]}
 */
export const REACHES = [
  { filter: true, related: true, strict: true },
  { filter: true, related: true, strict: false },
  { filter: true, related: false, strict: true },
  { filter: false, related: false, strict: true },
];

/**
 * A connection's own feed, or else that of a root list of the same type.
 * @param {Schema} schema
 * @param {Connection} connection
 * @returns {Feed | undefined}
 */
export function feedOf(schema, connection) {
  const roots = schema.connectionsOf().filter(({ node, args }) => node === connection.node && !args.some(isRequired));
  return [connection, ...roots].flatMap((list) => {
    const changes = list.hasToken ? changesOf(schema, list) : undefined;
    return changes ? { list, changes } : [];
  })[0];
}

/**
 * @param {Schema} schema
 * @param {Connection} list
 */
function changesOf(schema, { name, node, parentType }) {
  const ofNode = (schema.subscription?.fields ?? []).filter(
    (field) =>
      named(field.args, "since") &&
      Boolean(named(field.args, "id")) === Boolean(parentType) &&
      schema.typeOf(schema.fieldAt(field, "upserts", "edge", "node"))?.name === node,
  );
  /** @param {string} stem */
  const called = (stem) => ofNode.find((field) => fold(field.name) === fold(`${stem}Changes`));
  if (parentType) return called(parentType + name) ?? called(`${parentType}${name}List`);
  return called(name) ?? called(name.slice(0, -1)) ?? called(node) ?? ofNode[0];
}

/**
 * The operations that follow a scene's list. The token must be of the same list as the subscription, so both have only the
 * arguments that both take.
 * @param {Scene} scene
 * @param {Feed} feed
 * @param {Reach} reach
 */
export function operationsOf({ schema, connection, view, operation, summary }, { list, changes }, reach) {
  const isOwn = list.parentType === connection?.parentType && list.name === connection?.name;
  const shaping = Object.keys(operation.variables).filter(
    (name) =>
      named(connection?.args, name) && (!ARRANGING.includes(name) || name === "orderBy" || name === "direction"),
  );
  const passed = isOwn && reach.filter ? shaping.filter((name) => named(changes.args, name)) : [];
  // Cursors mean nothing to another list, and a query of the user's may have arguments in its text.
  const isSameList = isOwn && reach.filter && passed.length === shaping.length && !view.query;
  const kept = ["parentId", ...list.args.filter(isRequired).map(({ name }) => name), ...passed];
  const variables = Object.fromEntries(
    kept.filter((name) => isSameList || name !== "orderBy").map((name) => [name, operation.variables[name]]),
  );

  const selection = reach.related ? schema.selection(list.node).join(" ") : "__typename";
  /** @param {string} name */
  const has = (name) => reach.strict && schema.fieldAt(changes, name) !== undefined;
  const totals = summary && isSameList && has("totals") ? summary.selection : "";
  return {
    /** @param {number} most the count stops there */
    start: (most) =>
      aboutList("Token", list, variables, {
        paging: "first: 0",
        selection: `changeToken ${list.counted ? `length: totalCount(upTo: ${most})` : ""} edges { node { ${selection} } }`,
      }),
    /** @type {(since: string, window: Window) => Operation} */
    subscription: (since, window) =>
      operationOf("subscription Live", changes, {
        variables: { ...variables, id: variables.parentId, since, ...(isSameList && window) },
        selection: `token removedIds ${has("replaces") ? "replaces" : ""} ${totals} upserts { edge { node { ${selection} } } }`,
      }),
  };
}

/**
 * The part of the list in which a change can change the page. The end that the page is taken from stays at its cursor.
 * @param {View} view
 * @param {PageInfo} pageInfo
 * @returns {Window}
 */
export function windowOf({ position, others }, { hasPreviousPage, hasNextPage, startCursor, endCursor }) {
  if ("around" in others || "last" in others) return {};
  const [from, through] = position.fromEnd
    ? [(hasPreviousPage && startCursor) || position.after, position.before]
    : [position.after, (hasNextPage && endCursor) || position.before];
  return { from: from ? String(from) : undefined, through: through ? String(through) : undefined };
}
