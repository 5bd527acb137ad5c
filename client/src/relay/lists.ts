import { parse } from "graphql";
import type { ConcreteRequest, IEnvironment } from "relay-runtime";
import {
  type Connection,
  checkSelection,
  keyOf,
  PAGE_ARGUMENTS,
  pageSizeOf,
  type Subscription,
  type Variables,
  writtenSubscription,
} from "../connection.ts";
import { deriveSubscription } from "../derive.ts";
import type { List } from "../list.ts";
import { Query, type Selected } from "../query.ts";
import { mistake } from "../status.ts";
import {
  argumentValues,
  type Compiled,
  connectionsByKey,
  fieldsAt,
  type Selection,
  variableValues,
} from "./compiled.ts";
import { type Marked, parseConnectionId } from "./marked.ts";
import { ConnectionHandler, createOperationDescriptor, ROOT_ID } from "./runtime.ts";
import { openStore } from "./store.ts";

/** A query that loads a component's connections. */
export interface Source {
  readonly request: ConcreteRequest;
  readonly variables: Variables;
  /** Whether `refetch` may have changed those variables, which Relay tells no one. */
  readonly isRefetchable: boolean;
}

/** `chosen` is a subscription that the app has written, or the field for one that is derived. */
export function listOf(
  environment: IEnvironment,
  source: Source,
  marked: Marked,
  chosen?: ConcreteRequest | string,
): List {
  const { request } = source;
  const { field, path, variables, parentId } = locate(source, marked);
  const connection: Connection = {
    name: String(field.name),
    args: argumentValues(field.args, variables),
    nodeType: String(fieldsAt(field, "edges.node", variables)[0]?.concreteType),
    parent: parentId === ROOT_ID ? undefined : parentOf(environment, parentId),
    selects: (names) => fieldsAt(field, names, variables).length > 0,
  };
  checkSelection(connection);
  const subscription =
    typeof chosen === "object"
      ? writtenSubscription(
          { query: chosen.params.text ?? "", documentId: chosen.params.id ?? undefined },
          connection,
          variables,
        )
      : derive(request, variables, path, connection, chosen);
  return {
    key: keyOf(marked.id, subscription),
    pageSize: pageSizeOf(connection),
    subscription,
    open: () => openStore(environment, marked.id, field, request, variables),
  };
}

/** Finds a connection's field in the query, and the variables under which the query gives that very connection. */
function locate(source: Source, marked: Marked): Compiled & { variables: Variables; parentId: string } {
  const { request, isRefetchable } = source;
  const { parentId, filters } = parseConnectionId(marked);
  for (const compiled of connectionsByKey(request.operation.selections as readonly Selection[], marked.key)) {
    const args = compiled.field.args ?? [];
    const inId = args.filter(({ name }) => compiled.handle.filters?.includes(name));
    const unknown = args.find(
      (arg) => arg.kind !== "Literal" && !inId.includes(arg) && !PAGE_ARGUMENTS.includes(arg.name),
    );
    if (isRefetchable && unknown)
      throw mistake(`add "${unknown.name}" to the filters of the @connection ${marked.key}`);
    const given = { ...source.variables, ...(isRefetchable && variableValues(inId, filters)) };
    const { variables } = createOperationDescriptor(request, given).request;
    if (ConnectionHandler.getConnectionID(parentId, marked.key, argumentValues(inId, variables)) === marked.id) {
      return { ...compiled, variables, parentId };
    }
  }
  throw mistake(
    `${request.params.name} does not load the connection ${marked.id}; pass useLive what the hook beside it has`,
  );
}

/** Relay puts `client:` before a parent's id, unless that begins so already. */
function parentOf(environment: IEnvironment, prefixed: string): Connection["parent"] {
  const records = environment.getStore().getSource();
  const record = (records.get(prefixed.slice("client:".length)) ?? records.get(prefixed)) as Variables | undefined;
  return { type: String(record?.__typename), id: record?.id };
}

function derive(
  request: ConcreteRequest,
  variables: Variables,
  path: readonly string[],
  connection: Connection,
  field?: string,
): Subscription {
  const { text, name } = request.params;
  if (!text)
    throw mistake(`${name} is persisted, so pass useLive a subscription to ${connection.name} that is persisted too`);
  const query = new Query(parse(text), variables);
  let selected: Selected | undefined;
  for (const key of path) {
    selected = query
      .children(selected?.selections ?? query.root, connection.parent?.type)
      .find((child) => child.key === key);
    if (!selected) break;
  }
  if (!selected) throw mistake(`${name} does not select ${path.join(".")} under these variables`);
  return deriveSubscription(query, selected, connection, field);
}
