// A window is the part of a list that a client has loaded.

export interface Row {
  readonly id: string;
  readonly cursor: string;
  readonly edge: Edge;
}

export interface PageInfo {
  readonly hasPreviousPage?: boolean;
  readonly hasNextPage?: boolean;
  readonly startCursor?: string | null;
  readonly endCursor?: string | null;
}

export const PAGE_INFO = ["hasPreviousPage", "hasNextPage", "startCursor", "endCursor"];

export interface Window {
  /** The `changeToken` of the page that came last, which says nothing of the pages before it. */
  readonly pageToken: string;
  readonly rows: readonly Row[];
  readonly pageInfo: PageInfo;
  readonly totalCount?: number;
  readonly totals?: Totals;
}

/** What the list selects of its `totals`, under any aliases. */
export type Totals = Readonly<Record<string, unknown>>;

/** A window's ends, as a subscription takes them. Null is the list's own end. */
export interface Bounds {
  readonly from: string | null;
  readonly through: string | null;
}

export interface Edge {
  readonly cursor: string;
  readonly node: { readonly id: string };
}

/** One event of a subscription. */
export interface Changes {
  readonly token: string;
  readonly replaces?: boolean;
  readonly totalCount?: number;
  readonly totals?: Totals;
  readonly removedIds: readonly string[];
  readonly upserts: readonly { readonly previousCursor: string | null; readonly edge: Edge }[];
}

export function rowOf(edge: Edge): Row {
  return { id: String(edge.node.id), cursor: edge.cursor, edge };
}

/** It is undefined for an empty page in a longer list, which has no cursor to say where it lies. */
export function boundsOf({ hasPreviousPage, hasNextPage, startCursor, endCursor }: PageInfo): Bounds | undefined {
  const from = hasPreviousPage ? startCursor || undefined : null;
  const through = hasNextPage ? endCursor || undefined : null;
  return from === undefined || through === undefined ? undefined : { from, through };
}

/**
 * The cursors of a window that now has these rows. Where the list goes on, the cursor stays, even if its row has gone:
 * it bounds the subscription, and a page that is on its way starts there.
 */
export function cursorsFor(pageInfo: PageInfo, rows: readonly Row[]): Pick<PageInfo, "startCursor" | "endCursor"> {
  return {
    startCursor: pageInfo.hasPreviousPage ? pageInfo.startCursor : (rows[0]?.cursor ?? null),
    endCursor: pageInfo.hasNextPage ? pageInfo.endCursor : (rows.at(-1)?.cursor ?? null),
  };
}

export function idsNamedBy({ removedIds, upserts }: Changes): string[] {
  return [...removedIds, ...upserts.map(({ edge }) => edge.node.id)].map(String);
}

/** Drops every row that an event names, and puts each upsert in its place. It is undefined if a place is not there. */
export function applyChanges(rows: readonly Row[], changes: Changes): Row[] | undefined {
  if (changes.replaces) return changes.upserts.map(({ edge }) => rowOf(edge));
  const named = new Set(idsNamedBy(changes));
  const result = rows.filter(({ id }) => !named.has(id));
  for (const { previousCursor, edge } of changes.upserts) {
    const previous = result.findLastIndex(({ cursor }) => cursor === previousCursor);
    if (previousCursor !== null && previous < 0) return undefined;
    result.splice(previous + 1, 0, rowOf(edge));
  }
  return result;
}

export function withoutRepeats(rows: readonly Row[]): Row[] {
  const seen = new Set<string>();
  return rows.filter(({ id }) => !seen.has(id) && seen.add(id));
}

export function isSame(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}
