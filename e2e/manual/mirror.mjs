// Runs the manual's mirror, from standard input. Once it has its first page, one row of that is edited and one deleted.
import assert from "node:assert";
import { text } from "node:stream/consumers";
import { runInThisContext } from "node:vm";

const { walk, catchUp } = runInThisContext(`(ask) => { ${await text(process.stdin)}; return { walk, catchUp }; }`)(ask);

let pages = 0;
async function ask(query, variables) {
  const body = JSON.stringify({ query, variables });
  const response = await fetch(process.argv[2], {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body,
  });
  const { data, errors } = await response.json();
  assert.ifError(errors);
  const [value] = Object.values(data);
  if (value.nodes && ++pages === 1) {
    await ask(`mutation($id: ID!) { editMessage(input: {id: $id, text: "edited"}) { __typename } }`, {
      id: value.nodes[0].id,
    });
    await ask(`mutation($id: ID!) { deleteMessage(input: {id: $id}) { __typename } }`, { id: value.nodes[1].id });
  }
  return value;
}

const mirror = await walk();
const { rows } = await walk();
assert.notDeepStrictEqual(mirror.rows, rows);
await catchUp(mirror);
assert.deepStrictEqual(mirror.rows, rows);
console.log(`${rows.size} rows`);
