import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  valueFromASTUntyped,
} from "graphql";
import type { Connection, Variables } from "./connection.ts";
import { mistake } from "./status.ts";

export type Data = Record<string, unknown>;

/** One key of an answer, with all that is selected under it, wherever in the document that is. */
export interface Selected {
  readonly key: string;
  readonly field: FieldNode;
  readonly selections: readonly SelectionNode[];
}

/** A connection in an answer. */
export interface Found {
  readonly selected: Selected;
  readonly path: readonly (string | number)[];
  readonly parent: Data;
  readonly connection: Connection;
}

/** A query's document, read under its variables. It needs no schema. */
export class Query {
  readonly operation: OperationDefinitionNode;
  readonly fragments = new Map<string, FragmentDefinitionNode>();
  readonly variables: Variables;

  constructor(document: DocumentNode, variables: Variables = {}) {
    const [operation, another] = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
    if (operation?.operation !== "query" || another) throw mistake("the document must hold one query");
    this.operation = operation;
    for (const node of document.definitions) {
      if (node.kind === Kind.FRAGMENT_DEFINITION) this.fragments.set(node.name.value, node);
    }
    this.variables = { ...variables };
    for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
      const name = variable.name.value;
      if (defaultValue && variables[name] === undefined) this.variables[name] = valueFromASTUntyped(defaultValue);
    }
  }

  get root(): readonly SelectionNode[] {
    return this.operation.selectionSet.selections;
  }

  /** What some selections ask of an object. Where fragments on two types share a key, `type` chooses between them. */
  children(selections: readonly SelectionNode[], type?: unknown): Selected[] {
    const all = this.#flatten(selections);
    const keyOf = ({ field }: (typeof all)[number]) => (field.alias ?? field.name).value;
    return [...new Set(all.map(keyOf))].map((key) => {
      const sharing = all.filter((entry) => keyOf(entry) === key);
      const { field } = sharing.find(({ on }) => on === type) ?? (sharing[0] as (typeof all)[number]);
      const same = sharing.filter((other) => other.field.name.value === field.name.value);
      return { key, field, selections: same.flatMap((other) => other.field.selectionSet?.selections ?? []) };
    });
  }

  /** The fields at a path of names, such as `edges.node`, under any alias. */
  at(selections: readonly SelectionNode[], path: string): Selected[] {
    const [name, ...rest] = path.split(".");
    const found = this.children(selections).filter(({ field }) => field.name.value === name);
    return rest.length > 0 ? found.flatMap((child) => this.at(child.selections, rest.join("."))) : found;
  }

  edgeSelections({ selections }: Selected): SelectionNode[] {
    return this.at(selections, "edges").flatMap((edges) => edges.selections);
  }

  totalsSelections({ selections }: Selected): SelectionNode[] {
    return this.at(selections, "totals").flatMap((totals) => totals.selections);
  }

  argumentsOf(field: Pick<FieldNode, "arguments">): Variables {
    const entries = field.arguments?.map(({ name, value }) => [name.value, valueFromASTUntyped(value, this.variables)]);
    return Object.fromEntries(entries ?? []);
  }

  /** Throws unless something in the document is marked as live. */
  checkHasToken(): void {
    if (!this.#hasToken(this.root)) {
      throw mistake(
        `select changeToken on the connection in ${this.operation.name?.value ?? "the query"} that is to be live`,
      );
    }
  }

  /** The connections in an answer that have a `changeToken`. The answer must have `__typename` throughout. */
  connectionsIn(parent: Data, selections = this.root, above: Found["path"] = []): Found[] {
    const within = (value: unknown, selected: Selected, path: Found["path"]): Found[] => {
      if (Array.isArray(value)) return value.flatMap((item, i) => within(item, selected, [...path, i]));
      if (!value) return [];
      const [token] = this.at(selected.selections, "changeToken");
      const nested = this.connectionsIn(value as Data, selected.selections, path);
      if (!token || !(value as Data)[token.key]) return nested;
      const connection = this.#describe(selected, value as Data, above.length > 0 ? parent : undefined);
      return [{ selected, path, parent, connection }, ...nested];
    };
    const children = this.children(selections, parent.__typename).filter((child) => this.#hasToken(child.selections));
    return children.flatMap((child) => within(parent[child.key], child, [...above, child.key]));
  }

  #hasToken(selections: readonly SelectionNode[]): boolean {
    return selections.some((node) => {
      if (node.kind === Kind.FIELD && node.name.value === "changeToken") return true;
      const holder = node.kind === Kind.FRAGMENT_SPREAD ? this.fragments.get(node.name.value) : node;
      return this.#hasToken(holder?.selectionSet?.selections ?? []);
    });
  }

  #describe({ field, selections }: Selected, page: Data, parent?: Data): Connection {
    const node = (page.edges as { node?: Data }[] | undefined)?.[0]?.node;
    return {
      name: field.name.value,
      args: this.argumentsOf(field),
      nodeType: String(node?.__typename ?? String(page.__typename).replace(/Connection$/, "")),
      parent: parent && { type: String(parent.__typename), id: parent.id },
      selects: (path) => this.at(selections, path).length > 0,
    };
  }

  #flatten(selections: readonly SelectionNode[], on?: string): { field: FieldNode; on?: string }[] {
    return selections.flatMap((node) => {
      const condition = (name: string) => {
        const directive = node.directives?.find((other) => other.name.value === name);
        return directive && Boolean(this.argumentsOf(directive).if);
      };
      if (condition("skip") === true || condition("include") === false) return [];
      if (node.kind === Kind.FIELD) return [{ field: node, on }];
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.fragments.get(node.name.value);
      return this.#flatten(fragment?.selectionSet.selections ?? [], fragment?.typeCondition?.name.value ?? on);
    });
  }
}

/** The variable that gives a field's argument, if one does. */
export function variableOf(field: FieldNode, argument: string): string | undefined {
  const value = field.arguments?.find(({ name }) => name.value === argument)?.value;
  return value?.kind === Kind.VARIABLE ? value.name.value : undefined;
}
