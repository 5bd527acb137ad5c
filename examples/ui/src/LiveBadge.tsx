export type Live = { isConnected: boolean; error?: Error };

export function LiveBadge({ isConnected, error }: Live) {
  return (
    <output className={isConnected ? "live" : undefined} title={error?.message}>
      {isConnected ? "Live" : "Not connected"}
    </output>
  );
}
