// Builds `where` a condition at a time. Each menu offers the fields of the input that the one before has chosen.

import { byId, element } from "./dom.js";
import { isObject } from "./format.js";
import { printType } from "./schema.js";

/**
 * @import { Input, Schema } from "./schema.js"
 * @typedef {{ path: string[], value: unknown }} Condition
 */

const form = byId("filter", HTMLFormElement);
const steps = byId("steps", HTMLElement);
const applied = byId("conditions", HTMLElement);
const add = byId("add-filter", HTMLButtonElement);

/**
 * Reads conditions from a link. Whatever is not one is dropped.
 * @param {string | null} text
 * @returns {Condition[]}
 */
export function parseConditions(text) {
  try {
    return [JSON.parse(text ?? "[]")].flat().filter((c) => isObject(c) && Array.isArray(c.path) && c.path.length > 0);
  } catch {
    return [];
  }
}

/**
 * @param {Condition[]} conditions
 * @returns {unknown} the value of `where`, or undefined
 */
export function toWhere(conditions) {
  const all = conditions.map(({ path, value }) => path.reduceRight((inner, name) => ({ [name]: inner }), value));
  return all.length > 1 ? { and: all } : all[0];
}

/**
 * @param {Schema} schema
 * @param {Input | undefined} where the connection's argument
 * @param {Condition[]} conditions those in force
 * @param {(conditions: Condition[]) => void} onChange
 */
export function showFilter(schema, where, conditions, onChange) {
  const hadFocus = form.contains(document.activeElement);
  form.hidden = !where;
  applied.replaceChildren(
    ...conditions.map((condition) => {
      const text = `${condition.path.join(" ")} ${JSON.stringify(condition.value)}`;
      const chip = element("button", "chip", text);
      chip.type = "button";
      chip.ariaLabel = `Remove ${text}`;
      chip.onclick = () => onChange(conditions.filter((other) => other !== condition));
      return chip;
    }),
  );
  if (!where) return;

  /** @type {(() => Condition) | undefined} */
  let read;
  /**
   * Shows the control that follows a path.
   * @param {string[]} path
   * @param {Input} input what the path has led to
   */
  function offer(path, input) {
    while (steps.children.length > path.length) steps.lastChild?.remove();
    const fields = schema.typeOf(input)?.inputFields?.filter((field) => !["and", "or"].includes(field.name)) ?? [];
    add.hidden = fields.length > 0;
    if (fields.length === 0) {
      const [control, value] = valueControl(schema, input);
      control.ariaLabel = "Value";
      steps.append(control);
      read = () => ({ path, value: value() });
      return;
    }
    const prompt = new Option(path.length === 0 ? "Filter by…" : "…", "");
    const menu = element("select", "", prompt, ...fields.map(({ name }) => new Option(name)));
    menu.ariaLabel = path.length === 0 ? "Filter by" : `In ${path.join(" ")}`;
    menu.onchange = () => {
      const chosen = fields.find(({ name }) => name === menu.value);
      if (chosen) return offer([...path, chosen.name], chosen);
      while (menu.nextSibling) menu.nextSibling.remove();
      add.hidden = true;
    };
    steps.append(menu);
  }
  offer([], where);
  if (hadFocus) steps.querySelector("select")?.focus();
  form.onsubmit = (event) => {
    event.preventDefault();
    if (read && !add.hidden) onChange([...conditions, read()]);
  };
}

/**
 * @param {Schema} schema
 * @param {Input} operand
 * @returns {[HTMLElement, () => unknown]} the control, and a function that gives its value
 */
function valueControl(schema, operand) {
  const type = schema.typeOf(operand);
  const isList = printType(operand.type).startsWith("[");
  /** @param {string} text is sent as it is if it is no number, for the server to say so */
  const parse = (text) => {
    if (type?.name === "Boolean") return text === "true";
    return ["Int", "Float"].includes(type?.name ?? "") && text.trim() && Number.isFinite(Number(text))
      ? Number(text)
      : text;
  };
  const choices = type?.name === "Boolean" ? ["true", "false"] : type?.enumValues?.map(({ name }) => name);
  if (choices?.length && !isList) {
    const menu = element("select", "", ...choices.map((name) => new Option(name)));
    return [menu, () => parse(menu.value)];
  }
  const input = element("input", "");
  const example = type?.name === "Time" || type?.name === "Date" ? "2024-05-01" : (type?.name ?? "");
  input.placeholder = isList ? `${example}, …` : example;
  return [input, () => (isList ? input.value.split(",").map((item) => parse(item.trim())) : parse(input.value))];
}
