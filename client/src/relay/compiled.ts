// Reads what relay-compiler writes.

import type { Variables } from "../connection.ts";

export interface Argument {
  readonly kind: string;
  readonly name: string;
  readonly value?: unknown;
  readonly variableName?: string;
  readonly fields?: readonly Argument[];
  readonly items?: readonly (Argument | null)[];
}

/** A node of a reader's tree or of an operation's. They have the same shape, as far as it matters here. */
export interface Selection {
  readonly kind: string;
  readonly name?: string;
  readonly alias?: string | null;
  readonly args?: readonly Argument[] | null;
  readonly selections?: readonly Selection[];
  readonly concreteType?: string | null;
  readonly plural?: boolean;
  readonly storageKey?: string | null;
  /** Of `@required` and `@catch`. */
  readonly field?: Selection;
  /** Of `@alias`. */
  readonly fragment?: Selection;
  /** Of a connection's handle. */
  readonly key?: string;
  readonly filters?: readonly string[] | null;
  /** Of `@include` and `@skip`. */
  readonly condition?: string;
  readonly passingValue?: boolean;
}

/** A `@connection` field in an operation. */
export interface Compiled {
  readonly field: Selection;
  readonly handle: Selection;
  /** The keys that lead to it in an answer. */
  readonly path: readonly string[];
}

export const keyOf = ({ alias, name }: Selection): string => alias ?? name ?? "";

/** The fields that some selections ask of one object, through fragments and conditions. */
export function fieldsOf(selections: readonly Selection[], variables: Variables): Selection[] {
  return selections.flatMap((node) => {
    if (node.kind.endsWith("Field")) return [node];
    if (node.condition && Boolean(variables[node.condition]) !== node.passingValue) return [];
    return fieldsOf(node.selections ?? node.fragment?.selections ?? [], variables);
  });
}

/** The fields at a path of names, such as `edges.node`. */
export function fieldsAt({ selections = [] }: Selection, path: string, variables: Variables): Selection[] {
  const [name, ...rest] = path.split(".");
  const found = fieldsOf(selections, variables).filter((field) => field.name === name);
  return rest.length > 0 ? found.flatMap((field) => fieldsAt(field, rest.join("."), variables)) : found;
}

/** Every use of a connection's key in an operation. */
export function connectionsByKey(selections: readonly Selection[], key: string, path: string[] = []): Compiled[] {
  return selections.flatMap((node) => {
    if (node.kind === "LinkedHandle" && node.key === key) {
      const field = selections.find((other) => other.kind === "LinkedField" && keyOf(other) === keyOf(node));
      return field ? [{ field, handle: node, path: [...path, keyOf(field)] }] : [];
    }
    const inner = node.selections ?? node.fragment?.selections ?? [];
    return connectionsByKey(inner, key, node.kind === "LinkedField" ? [...path, keyOf(node)] : path);
  });
}

export function argumentValues(args: Selection["args"], variables: Variables): Variables {
  const evaluate = (arg: Argument | null): unknown => {
    if (arg?.variableName) return variables[arg.variableName];
    if (arg?.fields) return argumentValues(arg.fields, variables);
    return arg?.items ? arg.items.map(evaluate) : (arg?.value ?? null);
  };
  return Object.fromEntries((args ?? []).map((arg) => [arg.name, evaluate(arg)]));
}

/** The reverse of `argumentValues`: the variables that must have given these values. */
export function variableValues(args: readonly Argument[], values: unknown): Variables {
  const match = (arg: Argument | null, value: unknown): Variables => {
    if (arg?.variableName) return { [arg.variableName]: value ?? null };
    if (arg?.fields) return variableValues(arg.fields, value);
    return Object.assign({}, ...(arg?.items ?? []).map((item, i) => match(item, (value as unknown[] | null)?.[i])));
  };
  return Object.assign({}, ...args.map((arg) => match(arg, (values as Variables | null)?.[arg.name])));
}

/** Keeps the kinds of selection that pass a test, with nothing deferred. */
export function pruned(selections: readonly Selection[], isKept: (kind: string) => boolean): Selection[] {
  return selections.flatMap((node) => {
    const inner = node.selections && pruned(node.selections, isKept);
    if (node.kind === "Defer" || node.kind === "Stream") return inner ?? [];
    if (!isKept(node.kind)) return [];
    return inner ? { ...node, selections: inner } : node;
  });
}
