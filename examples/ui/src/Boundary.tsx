import { Component, type ReactNode, Suspense } from "react";

export function describe(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Stands in for its children while their first query is loading, or after it has failed. */
export class Boundary extends Component<{ children: ReactNode }, { problem?: string }> {
  override state: { problem?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { problem: describe(error) };
  }

  override render() {
    if (this.state.problem === undefined) {
      return <Suspense fallback={<p className="note">Loading…</p>}>{this.props.children}</Suspense>;
    }
    return (
      <p className="note" role="alert">
        {this.state.problem} <a href="/">Start again</a>
      </p>
    );
  }
}
