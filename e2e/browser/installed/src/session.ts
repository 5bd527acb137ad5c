/** The test signs tokens, as an issuer would. */
declare function signIn(): Promise<string>;

export const token = () => signIn();

export async function post(url: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${await token()}` };
  return fetch(url, { ...init, method: "POST", headers });
}

export async function send(query: string | null, variables: object) {
  return (await post("/query", { body: JSON.stringify({ query, variables }) })).json();
}
