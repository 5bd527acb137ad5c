import { type ASTNode, print, visit } from "graphql";
import { type Connection, PAGE_ARGUMENTS, type Subscription, subscriptionFieldOf } from "./connection.ts";
import type { Query, Selected } from "./query.ts";

/** Apollo's own directives, and those that would make a node come in parts. */
const NOT_SENT = ["connection", "nonreactive", "unmask", "defer", "stream"];

/** What a row is known by. The app may have these under aliases. */
export const EDGE_KEYS = "cursor node { id }";

/** Writes the subscription to a connection's changes, with the filter, the order and the edges' fields of its query. */
export function deriveSubscription(
  query: Query,
  selected: Selected,
  connection: Connection,
  field = subscriptionFieldOf(connection),
): Subscription {
  const variables = new Set<string>();
  const fragments = new Map<string, string>();
  const take = (node: ASTNode): string => {
    const sent = withoutClientParts(node);
    if (!sent) return "";
    visit(sent, {
      Variable: ({ name }) => void variables.add(name.value),
      FragmentSpread({ name }) {
        const fragment = query.fragments.get(name.value);
        if (fragment && !fragments.has(name.value)) fragments.set(name.value, "").set(name.value, take(fragment));
      },
    });
    return print(sent);
  };

  // The odd names cannot clash with the query's own variables.
  const id = connection.parent?.id ?? undefined;
  const args = [
    ...(id !== undefined ? ["id: $live_id"] : []),
    "since: $live_since, from: $live_from, through: $live_through",
    ...(selected.field.arguments ?? []).filter(({ name }) => !PAGE_ARGUMENTS.includes(name.value)).map(take),
  ];
  const edge = query.edgeSelections(selected).map(take).join(" ");
  const totals = query.totalsSelections(selected).map(take).join(" ");
  const definitions = [
    ...(id !== undefined ? ["$live_id: ID!"] : []),
    "$live_since: String!, $live_from: String, $live_through: String",
    ...(query.operation.variableDefinitions ?? [])
      .filter(({ variable }) => variables.has(variable.name.value))
      .map(print),
  ];
  const text = `subscription ${query.operation.name?.value ?? ""}Live(${definitions.join(", ")}) {
  ${field}(${args.join(", ")}) {
    token replaces removedIds ${connection.selects("totalCount") ? "totalCount" : ""} ${totals && `totals { ${totals} }`}
    upserts { previousCursor edge { ${EDGE_KEYS} ${edge} } }
  }
}
${[...fragments.values()].join("\n")}`;

  const values = Object.fromEntries([...variables].map((name) => [name, query.variables[name]]));
  return (since, { from, through }) => ({
    query: text,
    variables: { ...values, live_id: id, live_since: since, live_from: from, live_through: through },
  });
}

function withoutClientParts(node: ASTNode): ASTNode | null {
  return visit(node, {
    Field: ({ directives }) => (directives?.some(({ name }) => name.value === "client") ? null : undefined),
    Directive: ({ name }) => (NOT_SENT.includes(name.value) ? null : undefined),
  });
}
