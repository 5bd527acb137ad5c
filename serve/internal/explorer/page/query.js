// Writes the queries for a connection.

import { isObject } from "./json.js";
import { isRequired, printType } from "./schema.js";

/**
 * @import { Operation } from "./api.js"
 * @import { Connection, Input, Schema } from "./schema.js"
 */

/** The arguments that the controls set. */
export const CONTROLLED = ["first", "after", "last", "before", "orderBy", "direction", "where", "search"];

/** The arguments that choose and order a page, and leave the list's length as it is. */
export const ARRANGING = ["first", "after", "last", "before", "skip", "around", "orderBy", "direction"];

/**
 * The query for any page.
 * @param {Schema} schema
 * @param {Connection} connection
 * @param {string[]} others the arguments to pass besides the controlled and the required ones
 */
export function pageQuery(schema, connection, others) {
  const args = connection.args.filter((arg) => [...CONTROLLED, ...others].includes(arg.name) || isRequired(arg));
  return [
    "query Page(",
    ...wrap(declarations(connection, args), "  "),
    ") {",
    ...within(connection, [
      `  ${connection.name}(`,
      ...wrap(args.map(argument), "    "),
      "  ) {",
      "    edges {",
      "      node {",
      ...schema.selection(connection.node).map((line) => `        ${line}`),
      "      }",
      "    }",
      "    pageInfo {",
      "      hasPreviousPage hasNextPage",
      "      startCursor endCursor",
      "    }",
      "  }",
    ]),
    "}",
  ].join("\n");
}

/**
 * Whether a document could be a mutation. Any use of the word counts, since a link must never cause a write.
 * @param {string} query
 */
export function mayWrite(query) {
  return /\bmutation\b/.test(query);
}

/**
 * The variables that say which rows a list has.
 * @param {Operation["variables"]} variables
 */
export function shapingOnly(variables) {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !ARRANGING.includes(name)));
}

/**
 * An operation that asks something of a list besides its page. {@link listIn} finds the answer.
 * @param {string} name
 * @param {Connection} connection
 * @param {Operation["variables"]} variables those that it does not take are left out
 * @param {{ selection: string, paging?: string }} asked
 */
export function aboutList(name, connection, variables, asked) {
  return operationOf(`query ${name}`, connection, { ...asked, variables });
}

/**
 * An operation with one field, whose arguments are variables of the same names.
 * @param {string} head such as "query Count"
 * @param {Pick<Connection, "name" | "args" | "parentType">} field
 * @param {{ variables: Operation["variables"], selection: string, paging?: string }} asked
 * @returns {Operation}
 */
export function operationOf(head, field, { variables, selection, paging }) {
  const args = field.args.filter((arg) => isRequired(arg) || variables[arg.name] !== undefined);
  /** @param {string[]} items */
  const list = (items) => (items.length > 0 ? `(${items.join(", ")})` : "");
  const line = `list: ${field.name}${list([...args.map(argument), ...(paging ? [paging] : [])])} { ${selection} }`;
  const names = [...(field.parentType ? ["parentId"] : []), ...args.map((arg) => arg.name)];
  return {
    query: `${head}${list(declarations(field, args))} { ${within(field, [line]).join(" ")} }`,
    variables: Object.fromEntries(names.map((name) => [name, variables[name]])),
  };
}

/**
 * What the field of an {@link operationOf} has answered.
 * @param {unknown} data
 */
export function listIn(data) {
  const holder = isObject(data) && isObject(data.node) ? data.node : data;
  return isObject(holder) && isObject(holder.list) ? holder.list : undefined;
}

/**
 * The operation that asks which of some connections have rows, and more than one page. Each answers under its own name.
 * @param {Connection[]} connections
 * @param {number} size
 * @returns {Operation}
 */
export function lengths(connections, size) {
  const fields = connections.map(({ name }) => `${name}(first: ${size}) { pageInfo { hasNextPage startCursor } }`);
  return { query: `query Lengths { ${fields.join(" ")} }`, variables: {} };
}

/**
 * Puts a connection's field under its parent, if it has one.
 * @param {Pick<Connection, "parentType">} connection
 * @param {string[]} lines
 */
function within({ parentType }, lines) {
  if (!parentType) return lines;
  return [
    "  node(id: $parentId) {",
    `    ... on ${parentType} {`,
    ...lines.map((line) => `    ${line}`),
    "    }",
    "  }",
  ];
}

/**
 * @param {Pick<Connection, "parentType">} connection
 * @param {Input[]} args
 */
function declarations({ parentType }, args) {
  return [...(parentType ? ["$parentId: ID!"] : []), ...args.map(declaration)];
}

/** @param {Input} arg */
function declaration(arg) {
  return `$${arg.name}: ${printType(arg.type)}${arg.defaultValue == null ? "" : ` = ${arg.defaultValue}`}`;
}

/** @param {Input} arg */
function argument(arg) {
  return `${arg.name}: $${arg.name}`;
}

/**
 * Lays items out in lines that fit the editor.
 * @param {string[]} items
 * @param {string} indent
 */
function wrap(items, indent) {
  /** @type {string[]} */
  const lines = [];
  for (const item of items) {
    const joined = `${lines.at(-1)}, ${item}`;
    if (lines.length > 0 && joined.length <= 40) lines[lines.length - 1] = joined;
    else lines.push(indent + item);
  }
  return lines;
}
