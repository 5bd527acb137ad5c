// Fits a view to the schema. What comes of that is all that the page is drawn from.

import { feedOf } from "./feed.js";
import { clip } from "./format.js";
import { mayWrite, pageQuery } from "./query.js";
import { named } from "./schema.js";
import { offerOf, summaryOf } from "./totals.js";
import { takes, variablesOf } from "./variables.js";
import { BLANK, START } from "./view.js";

/**
 * @import { Operation } from "./api.js"
 * @import { Feed } from "./feed.js"
 * @import { Connection, Schema } from "./schema.js"
 * @import { Offer, Summary } from "./totals.js"
 * @import { Parent, Totals, View } from "./view.js"
 *
 * @typedef {object} Scene
 * @property {Schema} schema
 * @property {View} view with only what the schema allows
 * @property {string[]} notices what was left out of it, and why
 * @property {Connection | undefined} connection
 * @property {Feed} [feed]
 * @property {Offer} [offer] what the list's totals can show
 * @property {Summary} [summary] what they do show
 * @property {Operation} operation its query is empty when there is nothing to ask
 */

const MAX_QUOTE = 60;

/**
 * @param {Schema} schema
 * @param {View} wanted
 * @returns {Scene}
 */
export function sceneOf(schema, wanted) {
  /** @type {string[]} */
  const notices = [];
  /** @type {(isAllowed: unknown, notice: string) => boolean} */
  const allow = (isAllowed, notice) => {
    if (!isAllowed) notices.push(notice);
    return Boolean(isAllowed);
  };
  const view = { ...wanted };
  if (!allow(!mayWrite(view.query), "A link cannot run a mutation, so its query is left out.")) {
    Object.assign(view, { query: "", others: {} });
  }

  const connection = named(schema.connectionsOf(view.parent?.type), view.connection);
  if (!connection) {
    const owner = view.parent ? quote(view.parent.type) : "This server";
    allow(!view.connection && !view.parent, `${owner} has no list ${quote(view.connection)}.`);
    const bare = { ...BLANK, size: view.size, json: view.json, query: view.query, others: view.others };
    const operation = { query: bare.query, variables: bare.others };
    return { schema, view: bare, notices, connection, operation };
  }

  const subject = view.query ? "This query" : quote(connection.name);
  /** @param {string} name */
  const has = (name) => takes(connection, view, name);
  if (has("search") && typeof view.others.search === "string") {
    const { search, ...others } = view.others;
    Object.assign(view, { search, others });
  }
  if (view.search && !allow(has("search"), `${subject} cannot be searched.`)) view.search = "";
  const isDescending = view.order[0]?.descending;
  view.order = view.order
    .filter(({ field }) => field)
    .filter(({ field }) =>
      allow(has("orderBy") && connection.orders.includes(field), `${subject} cannot be ordered by ${quote(field)}.`),
    )
    .filter(({ field }) => allow(field !== connection.relevance || view.search, `${quote(field)} needs a search.`));
  if (view.order.length === 0 && isDescending && connection.directed && has("direction")) {
    view.order = [{ field: "", descending: true, nullsFirst: false }];
  }
  if (view.conditions.length > 0 && !allow(has("where"), `${subject} takes no filter.`)) view.conditions = [];
  if (!allow(canReach(connection, view), `${subject} cannot go to that page.`)) view.position = START;

  // The size is `first` or `last`, and the API also takes both at once.
  /** @param {string} name */
  const isFree = (name) =>
    has(name) ? name === "last" && !view.position.fromEnd : view.query || named(connection.args, name);
  view.others = Object.fromEntries(
    Object.entries(view.others).filter(([name]) => allow(isFree(name), `${subject} takes no variable ${quote(name)}.`)),
  );

  const readsList = !view.query || new RegExp(`\\b${connection.name}\\s*[({]`).test(view.query);
  const feed = readsList ? feedOf(schema, connection) : undefined;
  const reason = readsList ? "has no feed of changes" : `does not read ${quote(connection.name)}`;
  view.live &&= allow(feed, `${subject} ${reason}, so Live is off.`);

  const query = view.query || pageQuery(schema, connection, Object.keys(view.others));
  const variables = variablesOf(connection, view);

  // A query of the user's may filter in its own text, so its list's totals are not known.
  const offer = view.query ? undefined : offerOf(schema, connection);
  allow(offer || !view.totals || view.query, `${subject} has no totals.`);
  view.totals = offer && view.totals && fitTotals(offer, view.totals, allow);
  const summary = offer && view.totals && summaryOf(connection, offer, view.totals, variables);
  return { schema, view, notices, connection, feed, offer, summary, operation: { query, variables } };
}

/**
 * @param {Offer} offer
 * @param {Totals} wanted
 * @param {(isAllowed: unknown, notice: string) => boolean} allow
 * @returns {Totals}
 */
function fitTotals({ measures, groupings }, wanted, allow) {
  /** @type {(text: string, isAllowed: unknown, fault: string) => string} */
  const keep = (text, isAllowed, fault) => (text && allow(isAllowed, `${fault} ${quote(text)}.`) ? text : "");
  const grouping = named(groupings, wanted.by);
  const per = keep(wanted.per, grouping?.periods.includes(wanted.per), "These groups have no period");
  return {
    ...wanted,
    measure: keep(wanted.measure, named(measures, wanted.measure), "There is no total"),
    by: keep(wanted.by, grouping, "The rows cannot be grouped by"),
    per,
    zone: keep(wanted.zone, per, "Only a period takes the time zone"),
  };
}

/**
 * Whether the query has the variables for the view's position.
 * @param {Connection | undefined} connection
 * @param {View} view
 */
export function canReach(connection, view) {
  const { after, before, fromEnd } = view.position;
  return Object.entries({ after, before, last: fromEnd }).every(([name, on]) => !on || takes(connection, view, name));
}

/**
 * The start of another list. It keeps what is the reader's taste, and nothing that belongs to the list before.
 * @param {Scene} scene
 * @param {Connection} connection
 * @param {Parent} [parent]
 * @returns {View}
 */
export function viewOfList({ schema, view }, connection, parent) {
  const live = view.live && feedOf(schema, connection) !== undefined;
  return { ...BLANK, connection: connection.name, parent, size: view.size, json: view.json, live };
}

/** @param {string} name */
function quote(name) {
  return `“${clip(name, MAX_QUOTE)}”`;
}
