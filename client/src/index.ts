export { LiveClient } from "./client.ts";
export { type FollowedList, type FollowOptions, followList } from "./plain.ts";
export type { LiveError, LiveStatus } from "./status.ts";
