// The panel of totals and groups: its controls, and the reading of what they ask for.

import { send } from "./api.js";
import { renderBars, renderFigures } from "./bars.js";
import { byId, element, fillMenu } from "./dom.js";
import { isObject, isSameJSON } from "./json.js";
import { listIn } from "./query.js";
import { renderErrors } from "./report.js";
import { named } from "./schema.js";
import { currentToken } from "./token.js";
import { NO_GROUPS } from "./view.js";
import { withSign } from "./waiting.js";

/**
 * @import { Scene } from "./scene.js"
 * @import { Go, Totals } from "./view.js"
 */

/** The most that a server gives at once, by default. */
const MAX_BARS = 1000;

const toggle = byId("show-totals", HTMLButtonElement);
const panel = byId("summary", HTMLElement);
const figures = byId("figures", HTMLElement);
const bars = byId("bars", HTMLElement);
const more = byId("more-bars", HTMLButtonElement);

/** @type {{ asked: unknown, data?: unknown } | undefined} */
let drawn;
let reading = new AbortController();

/**
 * @param {Scene} scene
 * @param {Go} go
 */
export function showSummary({ view, offer, summary }, go) {
  const { totals } = view;
  toggle.hidden = !offer;
  toggle.ariaPressed = String(totals !== undefined);
  toggle.onclick = () => go({ ...view, totals: totals ? undefined : NO_GROUPS });
  panel.hidden = !summary;
  if (!offer || !summary || !totals) return;

  /** @type {(id: string, options: [string, string][], value: string, change: (value: string) => Partial<Totals>) => void} */
  const control = (id, options, value, change) => {
    const menu = byId(id, HTMLSelectElement);
    fillMenu(menu, options, value);
    byId(`${id}-box`, HTMLElement).hidden = options.length < 2;
    menu.onchange = () => go({ ...view, totals: { ...totals, bars: NO_GROUPS.bars, ...change(menu.value) } });
  };
  /** @type {(values: string[], text?: (value: string) => string) => [string, string][]} */
  const options = (values, text = String) => values.map((value) => [value, text(value)]);

  const measures = offer.measures.map(({ name }) => name);
  const describe = (/** @type {string} */ name) => named(offer.measures, name)?.path.join(" of ") ?? "";
  control("measure", options(measures, describe), summary.measure.name, (name) => ({
    measure: name === "COUNT" ? "" : name,
  }));

  const fields = options(["", ...offer.groupings.map(({ name }) => name)], (name) => name || "Nothing");
  control("group-by", fields, totals.by, (by) => {
    const isTime = named(offer.groupings, by)?.periods.includes("MONTH");
    return { by, per: isTime ? "MONTH" : "", zone: isTime ? totals.zone : "", largestFirst: Boolean(by) && !isTime };
  });

  const periods = options(["", ...(summary.grouping?.periods ?? [])], (per) => per.toLowerCase() || "value");
  control("per", periods, totals.per, (per) => ({ per, zone: per && totals.zone }));

  const local = Intl.DateTimeFormat().resolvedOptions().timeZone.replace(/^UTC$/, "");
  const hasZone = totals.per && summary.grouping?.periods.includes("HOUR");
  const zones = options([...new Set(hasZone ? ["", local, totals.zone] : [])], (zone) => zone || "UTC");
  control("zone", zones, totals.zone, (zone) => ({ zone }));

  const orders = options(summary.grouping ? ["by key", "largest first"] : []);
  control("bar-order", orders, totals.largestFirst ? "largest first" : "by key", (order) => ({
    largestFirst: order === "largest first",
  }));
  more.onclick = () =>
    go({ ...view, totals: { ...totals, bars: Math.min(totals.bars * 2, MAX_BARS) } }, { replaces: true });
}

/**
 * Reads a scene's totals. They are of the whole list, so turning a page does not read them again.
 * @param {Scene} scene
 * @param {boolean} mayHaveChanged
 */
export async function readSummary({ view, summary }, mayHaveChanged) {
  const asked = [summary?.operation, currentToken()];
  const isSame = isSameJSON(asked, drawn?.asked);
  if (isSame && !mayHaveChanged) return;
  if (!summary || !view.totals) return dropSummary();
  reading.abort();
  reading = new AbortController();
  const { signal } = reading;
  if (!isSame) [drawn, panel.ariaBusy] = [{ asked }, "true"];

  const { data, errors } = await withSign(send(summary.operation, { signal }));
  if (signal.aborted) return;
  panel.ariaBusy = "false";
  if (errors.length === 0 && isSameJSON(data, drawn?.data)) return;
  drawn = errors.length === 0 ? { asked, data } : undefined;

  const { totals, groups } = listIn(data) ?? {};
  const { nodes, pageInfo } = isObject(groups) ? groups : {};
  figures.replaceChildren(...(isObject(totals) ? renderFigures(summary, totals) : []));
  if (errors.length > 0) bars.replaceChildren(element("div", "errors", ...renderErrors(errors)));
  else bars.replaceChildren(...(Array.isArray(nodes) ? [renderBars(summary, view.totals, nodes)] : []));

  const hasMore = isObject(pageInfo) && pageInfo.hasNextPage === true && view.totals.bars < MAX_BARS;
  if (!hasMore && document.activeElement === more) byId("groups", HTMLElement).focus();
  more.hidden = !hasMore;
  byId("groups", HTMLElement).hidden = bars.children.length === 0;
}

/** Takes away what is shown, and gives up on what is on its way. */
export function dropSummary() {
  reading.abort();
  drawn = undefined;
  figures.replaceChildren();
  bars.replaceChildren();
  byId("groups", HTMLElement).hidden = true;
}
