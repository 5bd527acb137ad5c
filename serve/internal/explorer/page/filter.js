// Builds `where` a condition at a time. Each menu offers the fields of the input that the one before has chosen.

import { button, byId, element } from "./dom.js";
import { clip } from "./format.js";
import { isObject, parseInput } from "./json.js";
import { named, printType } from "./schema.js";
import { takes } from "./variables.js";
import { fromStart } from "./view.js";

/**
 * @import { Scene } from "./scene.js"
 * @import { Input, Schema } from "./schema.js"
 * @import { Condition, Go } from "./view.js"
 */

const MAX_CHIP = 200;
const form = byId("filter", HTMLFormElement);
const steps = byId("steps", HTMLElement);
const applied = byId("conditions", HTMLElement);
const add = byId("add-filter", HTMLButtonElement);

/**
 * The argument that the menus are for. A half-built condition lasts as long as that is the same.
 * @type {Input | undefined}
 */
let offered;

/** @type {(() => Condition) | undefined} */
let readCondition;

/**
 * @param {Scene} scene
 * @param {Go} go
 */
export function showFilter({ schema, connection, view }, go) {
  const hadFocus = form.contains(document.activeElement);
  const where = takes(connection, view, "where") ? named(connection?.args, "where") : undefined;
  const conditions = view.conditions.map((condition) =>
    chip(condition.path, condition.value, () =>
      go({ ...fromStart(view), conditions: view.conditions.filter((other) => other !== condition) }),
    ),
  );
  // An argument that has no control also shapes the rows, so it is shown with the conditions.
  const others = Object.entries(view.query ? {} : view.others).map(([name, value]) => {
    const { [name]: _, ...rest } = view.others;
    return chip([name], value, () => go({ ...view, others: rest }));
  });
  applied.replaceChildren(...conditions, ...others);
  form.hidden = !where && applied.children.length === 0;

  if (where !== offered) startCondition(schema, where);
  if (hadFocus && !form.contains(document.activeElement)) steps.querySelector("select")?.focus();
  form.onsubmit = (event) => {
    event.preventDefault();
    const condition = readCondition?.();
    if (!condition) return;
    startCondition(schema, where);
    steps.querySelector("select")?.focus();
    go({ ...fromStart(view), conditions: [...view.conditions, condition] });
  };
}

/**
 * @param {string[]} path
 * @param {unknown} value
 * @param {() => void} remove
 */
function chip(path, value, remove) {
  const text = clip(`${path.join(" ")} ${describe(value)}`, MAX_CHIP);
  return Object.assign(button("chip", text, remove), { ariaLabel: `Remove ${text}`, title: text });
}

/** @param {unknown} value */
function describe(value) {
  if (!isObject(value) || !Array.isArray(value.path)) return JSON.stringify(value);
  const { path, ...operators } = value;
  return [JSON.stringify(path), ...Object.entries(operators).map(([name, to]) => `${name} ${JSON.stringify(to)}`)].join(
    " ",
  );
}

/**
 * @param {Schema} schema
 * @param {Input | undefined} where
 */
function startCondition(schema, where) {
  offered = where;
  keepSteps(0);
  if (where) offer(schema, [], where);
}

/** @param {number} count */
function keepSteps(count) {
  while (steps.children.length > count) steps.lastChild?.remove();
  readCondition = undefined;
  add.hidden = true;
}

/**
 * Adds the control that follows a path.
 * @param {Schema} schema
 * @param {string[]} path
 * @param {Input} input what the path has led to
 * @param {() => string[]} [keysInJSON] given if the path's last step is an operator on JSON
 */
function offer(schema, path, input, keysInJSON) {
  let fields = schema.typeOf(input)?.inputFields?.filter((field) => !["and", "or"].includes(field.name)) ?? [];
  if (fields.length === 0) {
    const [control, value] = valueControl(schema, input);
    control.ariaLabel = "Value";
    steps.append(control);
    readCondition = () => {
      const keys = keysInJSON?.() ?? [];
      if (keys.length === 0) return { path, value: value() };
      return { path: path.slice(0, -1), value: { path: keys, [input.name]: value() } };
    };
    add.hidden = false;
    return;
  }
  const isOfJSON = fields.some(({ name, type }) => name === "path" && printType(type).startsWith("[String"));
  if (isOfJSON) fields = fields.filter(({ name }) => name !== "path");
  const keys = isOfJSON ? offerKeys() : undefined;
  const prompt = new Option(path.length === 0 ? "Filter by…" : "…", "");
  const menu = element("select", "", prompt, ...fields.map(({ name }) => new Option(name)));
  menu.ariaLabel = path.length === 0 ? "Filter by" : `In ${path.join(" ")}`;
  menu.onchange = () => {
    keepSteps([...steps.children].indexOf(menu) + 1);
    const chosen = named(fields, menu.value);
    if (chosen) offer(schema, [...path, chosen.name], chosen, keys);
  };
  steps.append(menu);
}

/** Adds the box for a path in JSON, and returns a function that gives its keys. */
function offerKeys() {
  const title = 'Keys with dots between them, or a list such as ["a.b", "c"]. Leave it empty for the whole document';
  const box = Object.assign(element("input", ""), { ariaLabel: "Path", placeholder: "key.key", title });
  Object.assign(box, { autocapitalize: "off", spellcheck: false });
  steps.append(box);
  return () => {
    const list = asJSON(box.value);
    if (Array.isArray(list) && list.every((key) => typeof key === "string")) return list;
    return box.value.trim() ? box.value.trim().split(".") : [];
  };
}

/**
 * Text that is not JSON stands for itself, so only "1" and "true" need their quotes.
 * @param {string} text
 */
function asJSON(text) {
  try {
    const value = parseInput(text);
    return value === null || value === Infinity || value === -Infinity ? text : value;
  } catch {
    return text;
  }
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
    if (type?.name === "String") return text;
    const trimmed = text.trim(); // a copied cell can bring a tab along
    const isNumber = ["Int", "Float"].includes(type?.name ?? "") && trimmed && Number.isFinite(Number(text));
    return isNumber ? Number(text) : trimmed;
  };
  if (type?.name === "JSONOperand") return operandControl(isList);
  const choices = type?.name === "Boolean" ? ["true", "false"] : type?.enumValues?.map(({ name }) => name);
  if (choices?.length && !isList) {
    const menu = element("select", "", ...choices.map((name) => new Option(name)));
    return [menu, () => parse(menu.value)];
  }
  const input = element("input", "");
  input.autocapitalize = "off";
  const example = type?.name === "Time" || type?.name === "Date" ? "2024-05-01" : (type?.name ?? "");
  input.placeholder = isList ? `${example}, …` : example;
  return [input, () => (isList ? input.value.split(",").map((item) => parse(item.trim())) : parse(input.value))];
}

/**
 * @param {boolean} isList
 * @returns {[HTMLElement, () => unknown]}
 */
function operandControl(isList) {
  const title = 'A number, true, false or text. Put text that looks like one of the others in quotes, as in "1"';
  const placeholder = isList ? "text, 1, true, …" : "text, 1 or true";
  const input = Object.assign(element("input", ""), { placeholder, title, autocapitalize: "off" });
  /** @param {string} text */
  const operand = (text) => {
    const value = asJSON(text);
    return isObject(value) || Array.isArray(value) ? text : value;
  };
  const items = () => (input.value.match(/\s*"(?:[^"\\]|\\.)*"\s*(?=,|$)|[^,]+/g) ?? []).map((item) => item.trim());
  return [input, () => (isList ? items().map(operand) : operand(input.value))];
}
