export function DeleteButton({ disabled, onDelete }: { disabled?: boolean; onDelete: () => void }) {
  // By the second click of a double click, the next row's button has moved under the pointer.
  return (
    <button type="button" disabled={disabled} onClick={({ detail }) => detail < 2 && onDelete()}>
      Delete
    </button>
  );
}
