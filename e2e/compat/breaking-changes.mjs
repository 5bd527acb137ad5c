// Reads two schemas as JSON, and prints what in the second would break a client of the first.

import { json } from "node:stream/consumers";
import {
  buildClientSchema,
  buildSchema,
  DangerousChangeType,
  findBreakingChanges,
  findDangerousChanges,
} from "graphql";

/** @param {string | import("graphql").IntrospectionQuery} given */
const schemaOf = (given) => (typeof given === "string" ? buildSchema(given) : buildClientSchema(given));

const [before, after] = /** @type {Parameters<typeof schemaOf>[0][]} */ (await json(process.stdin)).map(schemaOf);
const changedDefaults = findDangerousChanges(before, after).filter(
  (change) => change.type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
);
const changes = [...findBreakingChanges(before, after), ...changedDefaults];
console.log(JSON.stringify(changes.map((change) => change.description)));
