import type {
  ConcreteRequest,
  IEnvironment,
  ReaderFragment,
  RecordProxy,
  RecordSourceProxy,
  Snapshot,
} from "relay-runtime";
import { askAgain, type Variables } from "../connection.ts";
import type { ListStore } from "../list.ts";
import { mistake } from "../status.ts";
import { cursorsFor, type Edge, PAGE_INFO, type PageInfo, type Row, rowOf, type Totals } from "../window.ts";
import { argumentValues, fieldsAt, fieldsOf, keyOf, pruned, type Selection } from "./compiled.ts";
import { ConnectionHandler, createOperationDescriptor, createReaderSelector, fetchQuery, Store } from "./runtime.ts";

type Page = {
  changeToken?: string;
  totalCount?: number;
  totals?: Totals;
  edges?: (Partial<Edge> | null)[];
  pageInfo?: PageInfo;
};

/** The record under which an event's edges wait to be put in their connection. */
const INCOMING = "client:edgewise-live";
const READABLE = ["ScalarField", "LinkedField", "InlineFragment", "Condition"];

const scalars = (...names: string[]): Selection[] => names.map((name) => ({ kind: "ScalarField", name }));
const linked = (name: string, selections: Selection[], more?: Partial<Selection>): Selection => ({
  kind: "LinkedField",
  name,
  selections,
  ...more,
});

/** A connection in Relay's store. `field` is its field in the query `request`, which can load it again. */
export function openStore(
  environment: IEnvironment,
  id: string,
  field: Selection,
  request: ConcreteRequest,
  variables: Variables,
): ListStore {
  const counts = fieldsAt(field, "totalCount", variables);
  const totalsFields = fieldsAt(field, "totals", variables);
  const totalled = pruned(
    totalsFields.flatMap(({ selections = [] }) => selections),
    (kind) => READABLE.includes(kind),
  );
  const ofTotals = totalsFields.slice(0, 1).map(({ concreteType }) => linked("totals", totalled, { concreteType }));
  const edges = (isKept: (kind: string) => boolean) => {
    const selected = fieldsAt(field, "edges", variables);
    const selections = pruned(
      selected.flatMap((edge) => edge.selections ?? []),
      isKept,
    );
    return linked("edges", selections, { plural: true, concreteType: selected[0]?.concreteType });
  };

  // The app's own fragments hide a node's fields from one another, so the list is read by one that has them all.
  const fragment = {
    kind: "Fragment",
    name: `${request.params.name}Live`,
    argumentDefinitions: [],
    selections: [
      ...scalars("changeToken"),
      ...counts.slice(0, 1).map((count) => ({ ...count, alias: null })),
      ...ofTotals,
      edges((kind) => READABLE.includes(kind)),
      linked("pageInfo", scalars(...PAGE_INFO)),
    ],
    type: field.concreteType,
  } as unknown as ReaderFragment;
  const incoming = createOperationDescriptor(
    {
      ...request,
      fragment: { ...request.fragment, selections: [] },
      operation: { ...request.operation, selections: [edges(() => true)] },
      params: { ...request.params, name: fragment.name, id: null, cacheID: fragment.name },
    } as ConcreteRequest,
    variables,
    null,
    INCOMING,
  );
  const selector = createReaderSelector(fragment, id, variables, incoming.request);
  const settled = new Store(settledRecords(environment));
  const rowsIn = ({ data }: Snapshot) =>
    ((data as Page | null)?.edges ?? []).filter((edge): edge is Edge => edge?.node?.id != null).map(rowOf);

  function place(store: RecordSourceProxy, rows: readonly Row[], fresh: readonly Row[], totalCount?: number): void {
    const connection = store.get(id);
    if (!connection) return;
    const edgesOf = (record?: RecordProxy | null) => {
      const all = (record?.getLinkedRecords("edges") ?? []).toReversed();
      return new Map(all.map((edge) => [String(edge?.getLinkedRecord("node")?.getValue("id")), edge]));
    };
    const held = edgesOf(connection);
    for (const [id, edge] of fresh.length > 0 ? edgesOf(store.get(INCOMING)) : []) {
      const kept = held.get(id);
      kept?.copyFieldsFrom(edge);
      held.set(id, kept ?? (ConnectionHandler.buildConnectionEdge(store, connection, edge) as RecordProxy));
    }
    connection.setLinkedRecords(
      rows.flatMap((row) => held.get(row.id) ?? []),
      "edges",
    );

    const cursors = cursorsFor((settled.lookup(selector).data as Page).pageInfo ?? {}, rows);
    for (const [name, cursor] of Object.entries(cursors))
      connection.getLinkedRecord("pageInfo")?.setValue(cursor, name);
    if (totalCount === undefined) return;
    for (const count of counts) {
      const args = argumentValues(count.args, variables);
      connection.setValue(Math.min(totalCount, Number(args.upTo ?? totalCount)), "totalCount", args);
    }
  }

  return {
    read() {
      const snapshot = settled.lookup(selector);
      const page = snapshot.data as Page | null;
      if (!page?.changeToken) return undefined;
      return {
        pageToken: page.changeToken,
        rows: rowsIn(snapshot),
        pageInfo: page.pageInfo ?? {},
        totalCount: page.totalCount,
        totals: page.totals,
      };
    },

    write(rows, fresh, totalCount, totals) {
      if (fresh.length > 0) environment.commitPayload(incoming, { edges: fresh.map(({ edge }) => edge) });
      environment.commitUpdate((store) => {
        place(store, rows, fresh, totalCount);
        const connection = store.get(id);
        if (connection && totals) setFields(connection, ofTotals, { totals }, variables);
      });
    },

    watch(onChange) {
      const subscription = environment.subscribe(environment.lookup(selector), onChange);
      return () => subscription.dispose();
    },

    async reload() {
      const ask = (variables: Variables) =>
        new Promise<void>((complete, error) => {
          fetchQuery(environment, request, variables, { fetchPolicy: "network-only" }).subscribe({ complete, error });
        });
      const variableOf = (argument: string) => field.args?.find(({ name }) => name === argument)?.variableName;
      // Relay takes only a page with no cursor in place of the rows that it has.
      const cursors = ["after", "before"].flatMap((argument) => variableOf(argument) ?? []);
      await askAgain(ask, { ...variables, ...Object.fromEntries(cursors.map((name) => [name, null])) }, variableOf);
    },

    hasOptimisticRows() {
      if (environment.getStore().getSource() === settled.getSource()) return false;
      const ids = new Set(rowsIn(settled.lookup(selector)).map((row) => row.id));
      return rowsIn(environment.lookup(selector)).some((row) => !ids.has(row.id));
    },
  };
}

/** Writes objects that have no ids and no arguments into the records that hold them already. */
function setFields(record: RecordProxy, selections: readonly Selection[], data: Totals, variables: Variables): void {
  for (const field of fieldsOf(selections, variables)) {
    const value = data[keyOf(field)];
    const name = String(field.name);
    if (value === undefined) continue;
    if (!field.selections || value === null) record.setValue(value as null, name);
    else {
      const inner = record.getOrCreateLinkedRecord(name, String(field.concreteType));
      setFields(inner, field.selections, value as Totals, variables);
    }
  }
}

/** The records beneath any optimistic update. Relay lifts those updates off while it runs an updater. */
function settledRecords(environment: IEnvironment): ConstructorParameters<typeof Store>[0] {
  let source: unknown;
  environment.commitUpdate(() => {
    source = environment.getStore().getSource();
  });
  if (!source) throw mistake("an environment whose scheduler puts off updates is not supported");
  return source as ConstructorParameters<typeof Store>[0];
}
