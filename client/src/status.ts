/** Why a list is not live. `code` is the server's, or `DISCONNECTED` if it did not answer. */
export class LiveError extends Error {
  override name = "LiveError";
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export interface LiveStatus {
  /** Whether the list has caught up, and the server still answers. */
  readonly isConnected: boolean;
  /** Why the last attempt failed. Another will follow. */
  readonly error?: LiveError;
  /** What the server says that it does not follow, and how to mend that. */
  readonly warnings: readonly string[];
}

export const NOT_CONNECTED: LiveStatus = { isConnected: false, warnings: [] };

/** The status of several lists as one. */
export function combine(statuses: readonly LiveStatus[]): LiveStatus {
  return {
    isConnected: statuses.length > 0 && statuses.every(({ isConnected }) => isConnected),
    error: statuses.find(({ error }) => error)?.error,
    warnings: [...new Set(statuses.flatMap(({ warnings }) => warnings))],
  };
}

/** An error in how the package is called, which trying again would not mend. */
export function mistake(message: string): Error {
  return new Error(`edgewise-live: ${message}`);
}
