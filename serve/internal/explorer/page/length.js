// Says how long a list is. Requests of its own keep that out of the page's time and SQL.

import { send } from "./api.js";
import { aboutList, listIn, shapingOnly } from "./query.js";

/** An estimate is exact up to here. */
export const EXACT = 1000;
/** A count's cost grows with the list, so it stops here. */
const COUNT_LIMIT = 100_000;

/**
 * @param {import("./schema.js").Connection} connection
 * @param {import("./api.js").Operation["variables"]} variables the walk's
 * @param {AbortSignal} signal
 * @returns {Promise<string>} such as "12" or "about 1,200,000", or "" if there is nothing to say
 */
export async function lengthOf(connection, variables, signal) {
  /** @param {string} how */
  const ask = async (how) => {
    const operation = aboutList("Count", connection, shapingOnly(variables), { selection: `count: ${how}` });
    const n = listIn((await send(operation, { signal })).data)?.count;
    return typeof n === "number" ? n : undefined;
  };
  const estimate = connection.estimated ? await ask("estimatedCount") : undefined;
  if (estimate !== undefined) {
    if (estimate <= EXACT) return estimate.toLocaleString("en");
    return `about ${estimate.toLocaleString("en", { maximumSignificantDigits: 2 })}`;
  }

  const n = connection.counted ? await ask(`totalCount(upTo: ${COUNT_LIMIT + 1})`) : undefined;
  if (n === undefined) return "";
  return `${n > COUNT_LIMIT ? "over " : ""}${Math.min(n, COUNT_LIMIT).toLocaleString("en")}`;
}
