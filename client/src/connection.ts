// What is known of a connection field, whichever client's document it is in.

import type { Payload } from "./socket.ts";
import { mistake } from "./status.ts";
import type { Bounds } from "./window.ts";

export type Variables = Record<string, unknown>;

/** The arguments that pick a page. All others say which list it is. */
export const PAGE_ARGUMENTS = ["first", "after", "last", "before", "skip", "around"];

const DEFAULT_PAGE_SIZE = 20;

export interface Connection {
  /** The field's name, and its arguments' values. */
  readonly name: string;
  readonly args: Variables;
  readonly nodeType: string;
  /** The object that has the field, unless that is the query's root. It has no id if it is the only one, as a viewer is. */
  readonly parent?: { readonly type: string; readonly id: unknown };
  /** Whether a field is selected on the connection, by a path such as `pageInfo.endCursor`. */
  selects(path: string): boolean;
}

export interface NamingOptions {
  /** The subscription's field, if that is not named as usual: `messageChanges`, or `channelMessagesChanges` under a parent. */
  field?: string;
}

export type Subscription = (since: string, bounds: Bounds) => Payload;

export function subscriptionFieldOf({ name, nodeType, parent }: Connection): string {
  const subject = parent ? parent.type + name.charAt(0).toUpperCase() + name.slice(1) : nodeType;
  return `${subject.charAt(0).toLowerCase()}${subject.slice(1)}Changes`;
}

export function pageSizeOf({ args }: Connection): number {
  return Number(args.first ?? args.last ?? DEFAULT_PAGE_SIZE);
}

/** Throws unless a connection selects all that it takes to follow it. */
export function checkSelection({ name, args, selects }: Connection): void {
  const has = (...names: string[]) => names.some((argument) => args[argument] != null);
  const needed = ["changeToken", "edges.cursor", "edges.node.id"];
  if (has("last", "after", "skip", "around")) needed.push("pageInfo.hasPreviousPage", "pageInfo.startCursor");
  if (has("first", "before", "skip", "around") || !has("last"))
    needed.push("pageInfo.hasNextPage", "pageInfo.endCursor");
  const missing = needed.filter((path) => !selects(path));
  if (missing.length > 0) throw mistake(`to make ${name} live, also select ${missing.join(", ")} on it`);
  if (selects("nodes"))
    throw mistake(`only the edges of ${name} can be live, so select edges { node } in place of nodes`);
}

/** A subscription that the app has written. It is given the list's variables and arguments, each under its own name. */
export function writtenSubscription(document: Payload, connection: Connection, variables: Variables): Subscription {
  const { args, parent } = connection;
  const given = Object.entries({ ...variables, ...args, ...(parent?.id != null && { id: parent.id }) });
  const ofList = Object.fromEntries(given.filter(([name]) => !PAGE_ARGUMENTS.includes(name)));
  return (since, bounds) => ({ ...document, variables: { ...ofList, since, ...bounds } });
}

export function keyOf(place: string, subscription: Subscription): string {
  return JSON.stringify([place, subscription("", { from: null, through: null })]);
}

/**
 * Asks for a list's first page again. `variableOf` names the variable that an argument is given by. If the page was
 * around a row, that row may have gone, so a failure is followed by a request for the list's start.
 */
export async function askAgain<T>(
  ask: (variables: Variables) => Promise<T>,
  variables: Variables,
  variableOf: (argument: string) => string | undefined,
): Promise<T> {
  const around = variableOf("around");
  if (!around || variables[around] == null) return ask(variables);
  return ask(variables).catch(() => ask({ ...variables, [around]: null }));
}
