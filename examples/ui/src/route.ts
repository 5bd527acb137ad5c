// The address says what to show: ?channel=ID, with &message=ID or &from=oldest. Links load the page afresh.

export const PAGE_SIZE = 30;

const params = new URLSearchParams(location.search);

export const route = {
  channel: params.get("channel"),
  message: params.get("message"),
  fromOldest: params.get("from") === "oldest",
};

/** The id of the message that the address names, if it names one. */
export const linkedMessage = route.message ? [route.message] : [];

/** The arguments of the page that a channel opens on. Every later page is reached by cursor. */
export function firstPage(hasLinkedMessage: boolean): { first?: number; last?: number; around?: string } {
  if (route.message && hasLinkedMessage) return { first: PAGE_SIZE, around: route.message };
  return route.fromOldest ? { first: PAGE_SIZE } : { last: PAGE_SIZE };
}

export function link(to: { channel: string; message?: string; from?: "oldest" }): string {
  return `?${new URLSearchParams(to)}`;
}

export function showNewest(channel: string): void {
  location.assign(link({ channel }));
}
