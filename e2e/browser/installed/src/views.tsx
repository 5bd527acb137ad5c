import type { LiveStatus } from "edgewise-live";

type Book = { title: string; writer?: { name: string } | null };

type Props = {
  books: readonly Book[];
  status: LiveStatus;
  onSearch?: (text: string) => void;
  onMore?: () => unknown;
  onAdd?: (title: string) => unknown;
};

export function Books({ books, status, onSearch, onMore, onAdd }: Props) {
  return (
    <>
      <output title={status.error?.code}>{status.isConnected ? "connected" : "not connected"}</output>
      <input aria-label="Search" onChange={({ target }) => onSearch?.(target.value)} />
      <button type="button" disabled={!onMore} onClick={onMore}>
        More
      </button>
      <button type="button" onClick={() => onAdd?.("Ab")}>
        Add
      </button>
      <ol aria-label="Books">
        {books.map(({ title, writer }) => (
          <li key={title}>
            {title} by {writer?.name}
          </li>
        ))}
      </ol>
    </>
  );
}

export function Count({ count }: { count?: number }) {
  return <h1>{count} books</h1>;
}

type Shelved = { note?: string | null; node: Book };

export function Racks({ racks }: { racks: readonly { name: string; books: { edges: readonly Shelved[] } }[] }) {
  return (
    <ol aria-label="Racks">
      {racks.map(({ name, books }) => (
        <li key={name}>
          {name}: {books.edges.map(({ note, node }) => `${node.title} (${note})`).join(", ")}
        </li>
      ))}
    </ol>
  );
}
