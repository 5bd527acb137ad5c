import type { Variables } from "../connection.ts";
import { mistake } from "../status.ts";
import { keyOf, type Selection } from "./compiled.ts";

/** A connection that selects `changeToken`, as a component has read it. */
export interface Marked {
  /** The record that holds all its pages. */
  readonly id: string;
  /** That of its `@connection`. */
  readonly key: string;
}

type Data = Record<string, unknown>;

const unwrapped = (node: Selection): Selection => (node.field ? unwrapped(node.field) : node);

function has(selections: readonly Selection[], name: string): boolean {
  return selections
    .map(unwrapped)
    .some((node) => (node.kind.endsWith("Field") ? node.name === name : has(node.selections ?? [], name)));
}

/** Throws unless a fragment or a query has a connection that can be live. */
export function checkIsMarked(name: string, selections: readonly Selection[]): void {
  const count = (nodes: readonly Selection[]): number =>
    nodes.map(unwrapped).reduce((sum, node) => {
      const inner = node.selections ?? node.fragment?.selections ?? [];
      if (node.kind !== "LinkedField" || !has(inner, "changeToken")) return sum + count(inner);
      if (!connectionKeyOf(node)) throw mistake(`to make ${keyOf(node)} in ${name} live, give it @connection`);
      if (!has(inner, "__id")) throw mistake(`to make ${keyOf(node)} in ${name} live, also select __id on it`);
      return sum + 1 + count(inner);
    }, 0);
  if (count(selections) === 0)
    throw mistake(`select __id and changeToken on the connection in ${name} that is to be live`);
}

/** The connections in what a fragment or a query has read. Those of the fragments that it spreads are hidden from it. */
export function markedIn(data: unknown, selections: readonly Selection[]): Marked[] {
  if (Array.isArray(data)) return data.flatMap((item) => markedIn(item, selections));
  if (!data) return [];
  return selections.flatMap((wrapped) => {
    const node = unwrapped(wrapped);
    const isNamed = node.kind === "LinkedField" || node.kind === "AliasedInlineFragmentSpread";
    const found = isNamed ? (data as Data)[keyOf(node)] : data;
    const value = (
      wrapped.kind === "CatchField" && found && "ok" in (found as Data) ? (found as Data).value : found
    ) as Data | null;
    const inner = node.selections ?? node.fragment?.selections ?? [];
    const key = connectionKeyOf(node);
    const own = key && value?.__id && has(inner, "changeToken") ? [{ id: String(value.__id), key }] : [];
    return inner.length > 0 ? [...own, ...markedIn(value, inner)] : [];
  });
}

function connectionKeyOf({ kind, name }: Selection): string | undefined {
  return kind === "LinkedField" ? name?.match(/^__(.+)_connection$/)?.[1] : undefined;
}

/** Takes apart an id such as `client:PARENT:__Key_connection(where:{"text":{"eq":"a"}})`. */
export function parseConnectionId({ id, key }: Marked): { parentId: string; filters: Variables } {
  const field = `:__${key}_connection`;
  const at = id.indexOf(field);
  const args = id.slice(at + field.length).slice(1, -1);
  const json = args.replace(/"(?:[^"\\]|\\.)*"|(\w+):/g, (text, name?: string) => (name ? `"${name}":` : text));
  return { parentId: id.slice(0, at), filters: JSON.parse(`{${json}}`) };
}
