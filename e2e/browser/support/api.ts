/** Another client of the server under test. */
export class Api {
  constructor(
    readonly url: string,
    readonly database: string,
  ) {}

  async send<T>(query: string, variables: object = {}): Promise<T> {
    const response = await fetch(`${this.url}/query`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors } = await response.json();
    if (errors) throw new Error(JSON.stringify(errors));
    return data;
  }

  /** Makes a team with one user and one empty channel. */
  async newChannel(name: string): Promise<Channel> {
    const team = await this.create("createTeam", "team", { name: `${name} ${crypto.randomUUID()}` });
    const author = await this.create("createUser", "user", { team, name });
    return new Channel(this, await this.create("createChannel", "channel", { team, name }), author);
  }

  /** Runs a mutation and returns the id of the node in its payload. */
  async create(mutation: string, field: string, input: object): Promise<string> {
    const type = `${mutation.replace(/^./, (letter) => letter.toUpperCase())}Input`;
    const query = `mutation($input: ${type}!) { payload: ${mutation}(input: $input) { node: ${field} { id } } }`;
    return (await this.send<{ payload: { node: { id: string } } }>(query, { input })).payload.node.id;
  }
}

export class Channel {
  constructor(
    private readonly api: Api,
    readonly id: string,
    private readonly author: string,
  ) {}

  post(text: string, createdAt?: Date): Promise<string> {
    return this.api.create("postMessage", "message", { channel: this.id, author: this.author, text, createdAt });
  }

  /** Posts many in a few requests, and returns their ids. */
  async postAll(messages: { text: string; createdAt: Date }[]): Promise<string[]> {
    const ids: string[] = [];
    while (ids.length < messages.length) {
      const fields = messages.slice(ids.length, ids.length + 100).map(({ text, createdAt }, i) => {
        const own = `text: ${JSON.stringify(text)}, createdAt: ${JSON.stringify(createdAt)}`;
        return `m${i}: postMessage(input: {channel: "${this.id}", author: "${this.author}", ${own}}) { message { id } }`;
      });
      const posted = await this.api.send<Record<string, { message: { id: string } }>>(
        `mutation { ${fields.join(" ")} }`,
      );
      ids.push(...Object.values(posted).map(({ message }) => message.id));
    }
    return ids;
  }

  async edit(id: string, text: string): Promise<void> {
    await this.api.create("editMessage", "message", { id, text });
  }

  async delete(id: string): Promise<void> {
    await this.api.send("mutation($id: ID!) { deleteMessage(input: {id: $id}) { deletedId } }", { id });
  }

  /** Every message's text, oldest first, from one unpaged query. */
  async texts(): Promise<string[]> {
    const { node } = await this.api.send<{ node: { messages: { nodes: { text: string }[] } } }>(
      "query($id: ID!) { node(id: $id) { ... on Channel { messages(first: 1000) { nodes { text } } } } }",
      { id: this.id },
    );
    return node.messages.nodes.map(({ text }) => text);
  }
}
