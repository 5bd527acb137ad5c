// Finds a schema's connections, their orders and their columns by introspection.

/**
 * @typedef {{ kind: string, name: string | null, ofType?: TypeRef | null }} TypeRef
 * @typedef {{ name: string, type: TypeRef, defaultValue?: string | null }} Input
 * @typedef {{ name: string, type: TypeRef, args: Input[] }} Field
 * @typedef {object} Type
 * @property {string} kind
 * @property {string} name
 * @property {Field[] | null} fields
 * @property {Input[] | null} inputFields
 * @property {{ name: string }[] | null} enumValues
 * @property {{ name: string }[] | null} possibleTypes
 * @typedef {{ __schema: { queryType: { name: string }, subscriptionType: { name: string } | null, types: Type[] } }} Introspection
 *
 * @typedef {object} Connection
 * @property {string} name the field of Query, or of the parent
 * @property {string} [parentType] the type of the row that has it, which `node(id:)` finds
 * @property {string} node the type of its rows
 * @property {Input[]} args
 * @property {Field[]} fields those of its type
 * @property {string[]} orders the values of orderBy's field
 * @property {string | undefined} relevance the one of those that needs a search
 * @property {boolean} placesNulls whether an order can put NULLs first
 * @property {boolean} directed whether it takes a direction in place of orderBy
 * @property {boolean} counted whether it has a totalCount that can stop early
 * @property {boolean} estimated whether it has an estimatedCount
 * @property {boolean} hasToken whether it has a changeToken
 */

export const INTROSPECTION = `query ExplorerSchema {
  __schema {
    queryType { name }
    subscriptionType { name }
    types {
      kind name
      fields { name type { ...Ref } args { name defaultValue type { ...Ref } } }
      inputFields { name type { ...Ref } }
      enumValues { name }
      possibleTypes { name }
    }
  }
}
fragment Ref on __Type { kind name ofType { kind name ofType { kind name ofType { kind name ofType { kind name ofType { kind name } } } } } }`;

// The field that best stands for a related row, best first.
const LABELS = [/^name$/i, /^(full|display|user|last)_?name$/i, /^title$/i, /^label$/i, /name$/i, /^e?mail$/i];

/**
 * A type as SDL writes it, such as [MessageOrder!].
 * @param {TypeRef} ref
 * @returns {string}
 */
export function printType(ref) {
  if (!ref.ofType) return ref.name ?? "";
  return ref.kind === "LIST" ? `[${printType(ref.ofType)}]` : `${printType(ref.ofType)}!`;
}

/** @param {Input} arg */
export function isRequired(arg) {
  return arg.type.kind === "NON_NULL" && arg.defaultValue == null;
}

/**
 * @template {{ name: string }} T
 * @param {T[] | null | undefined} items
 * @param {string} name
 */
export function named(items, name) {
  return items?.find((item) => item.name === name);
}

export class Schema {
  /** @param {Introspection} introspection */
  constructor({ __schema }) {
    this.types = new Map(__schema.types.map((type) => [type.name, type]));
    this.query = this.types.get(__schema.queryType.name);
    this.subscription = this.types.get(__schema.subscriptionType?.name ?? "");
    /** @type {Map<string | undefined, Connection[]>} */
    this.connections = new Map();
  }

  /**
   * The connections of a type's rows, or of Query.
   * @param {string} [parentType]
   * @returns {Connection[]}
   */
  connectionsOf(parentType) {
    const known = this.connections.get(parentType);
    if (known) return known;
    const node = named(this.query?.fields, "node");
    if (parentType && !(named(node?.args, "id") && named(this.typeOf(node)?.possibleTypes, parentType))) return [];
    const fields = (parentType ? this.types.get(parentType) : this.query)?.fields ?? [];
    const found = fields.flatMap((field) => this.connection(field) ?? []).map((one) => ({ ...one, parentType }));
    this.connections.set(parentType, found);
    return found;
  }

  /**
   * The field that some names lead to from another.
   * @param {Field | undefined} field
   * @param {...string} names
   */
  fieldAt(field, ...names) {
    return names.reduce((outer, name) => named(this.typeOf(outer)?.fields, name), field);
  }

  /**
   * The type of a field or argument, under its lists and non-nulls.
   * @param {{ type: TypeRef } | undefined} typed
   */
  typeOf(typed) {
    let ref = typed?.type;
    while (ref?.ofType) ref = ref.ofType;
    return this.types.get(ref?.name ?? "");
  }

  /**
   * @param {Field} field
   * @returns {Connection | undefined} undefined when the field is not a connection
   */
  connection(field) {
    const fields = this.typeOf(field)?.fields;
    const node = this.typeOf(named(this.typeOf(named(fields, "edges"))?.fields, "node"));
    if (!node || !named(fields, "pageInfo") || !named(field.args, "first")) return undefined;
    const orderParts = this.typeOf(named(field.args, "orderBy"))?.inputFields;
    const orders = this.typeOf(named(orderParts, "field"))?.enumValues?.map((value) => value.name) ?? [];
    return {
      name: field.name,
      node: node.name,
      args: field.args,
      fields: fields ?? [],
      orders,
      relevance: named(field.args, "search") && orders.findLast((order) => /^(SEARCH_)?RELEVANCE_?\d*$/.test(order)),
      placesNulls: named(orderParts, "nulls") !== undefined,
      directed: named(this.typeOf(named(field.args, "direction"))?.enumValues, "DESC") !== undefined,
      counted: named(named(fields, "totalCount")?.args, "upTo") !== undefined,
      estimated: named(fields, "estimatedCount")?.args.length === 0,
      hasToken: named(fields, "changeToken") !== undefined,
    };
  }

  /**
   * What to ask of each row, a line each.
   * @param {string} typeName
   */
  selection(typeName) {
    const node = this.types.get(typeName);
    if (node?.kind === "OBJECT") {
      const columns = this.columns(node);
      return columns.length > 0 ? columns.map(({ text }) => text) : ["__typename"];
    }
    // Members may give one name two types, which GraphQL allows only under an alias.
    /** @type {Map<string, string>} */
    const shapes = new Map();
    const fragments = (node?.possibleTypes ?? []).flatMap(({ name }) => {
      const lines = this.columns(this.types.get(name)).map(({ field, text }) => {
        const shape = printType(field.type);
        if (!shapes.has(field.name)) shapes.set(field.name, shape);
        return shapes.get(field.name) === shape ? `  ${text}` : `  ${field.name}_${name}: ${text}`;
      });
      return lines.length > 0 ? [`... on ${name} {`, ...lines, "}"] : [];
    });
    return ["__typename", ...fragments];
  }

  /**
   * A type's scalars and to-one relations. Binary columns are left out, as they can be megabytes a row.
   * @param {Type | undefined} type
   */
  columns(type) {
    return (type?.fields ?? []).flatMap((field) => {
      const target = this.typeOf(field);
      if (!target || target.name === "Bytes" || field.args.some(isRequired)) return [];
      if (this.isLeaf(field)) return [{ field, text: field.name }];
      if (printType(field.type).startsWith("[") || named(target.fields, "pageInfo")) return [];
      return [{ field, text: `${field.name} { ${this.label(target.name)} }` }];
    });
  }

  /**
   * Whether a field leads to another row. An object in any other field is a value, such as JSON.
   * @param {string} typeName
   * @param {string} name
   */
  isRelation(typeName, name) {
    const field = named(this.types.get(typeName)?.fields, name);
    return field !== undefined && !this.isLeaf(field);
  }

  /** @param {Field} field */
  isLeaf(field) {
    const kind = this.typeOf(field)?.kind;
    return kind === "SCALAR" || kind === "ENUM";
  }

  /** @param {string} typeName */
  label(typeName) {
    const names = (this.types.get(typeName)?.fields ?? [])
      .filter((field) => this.isLeaf(field) && !field.args.some(isRequired) && this.typeOf(field)?.name !== "Bytes")
      .map((field) => field.name);
    const best = LABELS.flatMap((pattern) => names.filter((name) => pattern.test(name)))[0];
    // In a table with no name, the first column after the opaque id is usually its readable key.
    return best ?? names.find((name) => name !== "id") ?? names[0] ?? "__typename";
  }
}

/** Stands in until the schema is read, and for a server that does not show it. */
export const NO_SCHEMA = new Schema({ __schema: { queryType: { name: "" }, subscriptionType: null, types: [] } });
