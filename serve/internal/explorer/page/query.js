// Writes the operations for a connection, and moves one from page to page.

import { isRequired, printType } from "./schema.js";

/**
 * @import { Operation } from "./api.js"
 * @import { Connection, Input } from "./schema.js"
 * @typedef {{ order: string, direction: string, size: number, where: unknown }} Choice
 * @typedef {"first" | "previous" | "next" | "last"} Move
 * @typedef {{ hasNextPage?: unknown, hasPreviousPage?: unknown, startCursor?: unknown, endCursor?: unknown }} PageInfo
 */

/** Arguments that get a variable whenever the connection has them. */
const OFFERED = ["first", "after", "last", "before", "orderBy", "direction", "where"];

/**
 * The operation for the first page.
 * @param {Connection} connection
 * @param {Choice} choice
 * @returns {Operation}
 */
export function firstPage(connection, { order, direction, size, where }) {
  const args = connection.args.filter((arg) => OFFERED.includes(arg.name) || isRequired(arg));
  const query = [
    "query Page(",
    ...wrap(declarations(connection, args), "  "),
    ") {",
    ...within(connection, [
      `  ${connection.name}(`,
      ...wrap(args.map(argument), "    "),
      "  ) {",
      "    edges {",
      "      node {",
      ...connection.selection.map((line) => `        ${line}`),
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

  /** @type {Operation["variables"]} */
  const variables = { first: size };
  if (order) variables.orderBy = [{ field: order, direction }];
  if (where !== undefined) variables.where = where;
  if (connection.parent) variables.parentId = connection.parent.id;
  if (connection.directed) variables.direction = direction;
  for (const arg of args.filter(isRequired)) variables[arg.name] ??= null;
  return { query, variables };
}

/**
 * The operation that counts the rows of a walk, as `list.count`.
 * @param {Connection} connection
 * @param {Operation["variables"]} variables the walk's
 * @param {string} how the field that gives the count
 * @returns {Operation}
 */
export function count(connection, variables, how) {
  const args = connection.args.filter((arg) => arg.name === "where" || isRequired(arg));
  /** @param {string[]} items */
  const list = (items) => (items.length > 0 ? `(${items.join(", ")})` : "");
  const field = `list: ${connection.name}${list(args.map(argument))} { count: ${how} }`;
  return {
    query: `query Count${list(declarations(connection, args))} { ${within(connection, [field]).join(" ")} }`,
    variables: Object.fromEntries(["parentId", ...args.map((arg) => arg.name)].map((name) => [name, variables[name]])),
  };
}

/**
 * The operation that asks which of some connections has more than one page. Each answers under its own name.
 * @param {Connection[]} connections
 * @param {number} size
 * @returns {Operation}
 */
export function lengths(connections, size) {
  const fields = connections.map(({ name }) => `${name}(first: ${size}) { pageInfo { hasNextPage } }`);
  return { query: `query Lengths { ${fields.join(" ")} }`, variables: {} };
}

/**
 * Puts a connection's field under its parent, if it has one.
 * @param {Connection} connection
 * @param {string[]} lines
 */
function within({ parent }, lines) {
  if (!parent) return lines;
  return [
    "  node(id: $parentId) {",
    `    ... on ${parent.type} {`,
    ...lines.map((line) => `    ${line}`),
    "    }",
    "  }",
  ];
}

/**
 * @param {Connection} connection
 * @param {Input[]} args
 */
function declarations({ parent }, args) {
  return [...(parent ? ["$parentId: ID!"] : []), ...args.map(declaration)];
}

/**
 * The same operation on another page, or undefined when there is no such page or the query has no variables to reach it.
 * @param {Operation} operation
 * @param {PageInfo} pageInfo of the operation's answer
 * @param {Move} move
 * @param {number} defaultSize
 * @returns {Operation | undefined}
 */
export function turn({ query, variables }, pageInfo, move, defaultSize) {
  const { first, last, after: _after, before: _before, skip: _skip, around: _around, ...kept } = variables;
  const size = first ?? last ?? defaultSize;
  const { hasPreviousPage, hasNextPage, startCursor, endCursor } = pageInfo;
  const position = {
    first: hasPreviousPage && { first: size },
    previous: hasPreviousPage && startCursor && { last: size, before: startCursor },
    next: hasNextPage && endCursor && { first: size, after: endCursor },
    last: hasNextPage && { last: size },
  }[move];
  if (!position || !Object.keys(position).every((name) => new RegExp(`\\$${name}\\b`).test(query))) return undefined;
  return { query, variables: { ...position, ...kept } };
}

/**
 * Variables as JSON, one to a line.
 * @param {Operation["variables"]} variables
 */
export function printVariables(variables) {
  const lines = Object.entries(variables).map(([name, value]) => {
    // JSON has no raw newline inside a string, so this joins only its layout.
    const text = JSON.stringify(value, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ", ");
    return `  ${JSON.stringify(name)}:${typeof value === "object" && text.length > 32 ? "\n    " : " "}${text}`;
  });
  return lines.length > 0 ? `{\n${lines.join(",\n")}\n}` : "{}";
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
