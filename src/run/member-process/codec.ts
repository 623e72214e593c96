// Turns steps, options and errors into JSON for another process, and back.
// Plain data is copied. Anything else is sent as a description with an id: the receiver makes a stand-in from that, and
// a stand-in that is sent back arrives as the original.
import { LoadError } from "../../project/load-error.ts";
import { UserError } from "../../tasks/errors.ts";
import { FileSpec, XTaskSpec } from "../../tasks/forms.ts";
import { NOTHING } from "../../tasks/steps.ts";

/** Every object is one of these, so that no key of a user's can be taken for a tag. */
export type Encoded = string | number | boolean | null | Tagged;

type Tagged =
  | { tag: "undefined" | "nothing" }
  | { tag: "number" | "bigint" | "symbol"; text: string }
  | { tag: "regexp"; source: string; flags: string }
  | { tag: "array"; items: Encoded[] }
  | { tag: "object" | "exec" | "files"; fields: [string, Encoded, enumerable: boolean][] }
  | { tag: "reference"; id: string; description: Encoded };

const PROTOTYPES = { object: Object.prototype, exec: XTaskSpec.prototype, files: FileSpec.prototype };

export type CodeDescription = { kind: "function"; name: string; source: string } | { kind: "schema" };

/** What one process is told of an object that cannot leave another. */
type Description =
  | CodeDescription
  | { kind: "error"; className: string; fields: Record<string, unknown> }
  | { kind: "data"; data: object }
  | { kind: "other"; json?: unknown; fields?: Record<string, unknown> };

type MakeCode = (description: CodeDescription) => object;

/** Those that messages tell apart. */
const ERROR_CLASSES = { UserError, LoadError, AggregateError, SyntaxError, TypeError, ReferenceError, Error };
/** What messages read. Bun's own errors have these on their prototype, and are not even instances of Error. */
const ERROR_FIELDS = ["name", "message", "stack", "cause", "errors", "code", "position", "specifier", "referrer"];

export class Codec {
  readonly #makeCode: MakeCode;
  readonly #objects = new Map<string, object>();
  readonly #ids = new WeakMap<object, string>();
  readonly #shared = new WeakSet<object>();
  #prefix = `${process.pid}`;
  #serial = 0;

  constructor(makeCode: MakeCode) {
    this.#makeCode = makeCode;
  }

  /** How many objects have an id. */
  get size(): number {
    return this.#objects.size;
  }

  /** Plain data that the engine knows by its identity, and so must arrive as one object however often it is sent. */
  share(data: object): void {
    this.#shared.add(data);
  }

  /** Gives ids that are the same in each process that loads the same tasks. */
  assignIds(place: string, value: unknown): void {
    const [prefix, serial] = [this.#prefix, this.#serial];
    [this.#prefix, this.#serial] = [place, 0];
    this.encode(value);
    [this.#prefix, this.#serial] = [prefix, serial];
  }

  /** `around` holds the objects that contain the value. */
  encode(value: unknown, around: object[] = []): Encoded {
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (value === undefined) return { tag: "undefined" };
    if (typeof value === "number") return Number.isFinite(value) ? value : { tag: "number", text: String(value) };
    if (typeof value === "bigint") return { tag: "bigint", text: String(value) };
    if (typeof value === "symbol") return { tag: "symbol", text: value.description ?? "" };
    if (value === NOTHING) return { tag: "nothing" };
    if (value instanceof RegExp) return { tag: "regexp", source: value.source, flags: value.flags };
    return this.#encodeObject(value, around);
  }

  decode(encoded: Encoded): unknown {
    if (encoded === null || typeof encoded !== "object") return encoded;
    switch (encoded.tag) {
      case "undefined":
        return undefined;
      case "nothing":
        return NOTHING;
      case "number":
        return Number(encoded.text);
      case "bigint":
        return BigInt(encoded.text);
      case "symbol":
        return Symbol.for(encoded.text);
      case "regexp":
        return new RegExp(encoded.source, encoded.flags);
      case "array":
        return encoded.items.map((item) => this.decode(item));
      case "reference":
        return this.#objects.get(encoded.id) ?? this.#addStandIn(encoded.id, encoded.description);
      default: {
        const object = Object.create(PROTOTYPES[encoded.tag]);
        for (const [name, field, enumerable] of encoded.fields) {
          const value = this.decode(field);
          Object.defineProperty(object, name, { value, enumerable, writable: true, configurable: true });
        }
        return object;
      }
    }
  }

  #encodeObject(value: object, around: object[]): Encoded {
    if (around.includes(value)) return this.#reference(value, { kind: "other" }, around);
    const inside = [...around, value];
    if (Array.isArray(value)) return { tag: "array", items: Array.from(value, (item) => this.encode(item, inside)) };
    if (this.#shared.has(value)) return this.#reference(value, { kind: "data", data: { ...value } }, inside);
    const tag = tagOf(value);
    if (!tag || this.#ids.has(value)) return this.#reference(value, describeObject(value), inside);
    const fields = Object.getOwnPropertyNames(value).map((name): [string, Encoded, boolean] => [
      name,
      this.encode(Reflect.get(value, name), inside),
      Object.prototype.propertyIsEnumerable.call(value, name),
    ]);
    return { tag, fields };
  }

  #reference(value: object, description: Description, around: object[]): Encoded {
    if (!this.#ids.has(value)) this.#remember(`${this.#prefix}#${++this.#serial}`, value);
    return { tag: "reference", id: this.#ids.get(value)!, description: this.encode(description, around) };
  }

  #addStandIn(id: string, description: Encoded): object {
    const standIn = makeStandIn(this.decode(description) as Description, this.#makeCode);
    this.#remember(id, standIn);
    return standIn;
  }

  #remember(id: string, value: object): void {
    this.#objects.set(id, value);
    this.#ids.set(value, id);
  }
}

/** Undefined for what cannot be copied. */
function tagOf(value: object): keyof typeof PROTOTYPES | undefined {
  if ("~standard" in value) return undefined;
  const prototype = Object.getPrototypeOf(value) ?? Object.prototype;
  const tags = Object.keys(PROTOTYPES) as (keyof typeof PROTOTYPES)[];
  return tags.find((tag) => PROTOTYPES[tag] === prototype);
}

function describeObject(value: object): Description {
  // Some schemas are functions.
  if ("~standard" in value) return { kind: "schema" };
  if (typeof value === "function") return { kind: "function", name: value.name, source: String(value) };
  if (value instanceof Error) {
    const [className] = Object.entries(ERROR_CLASSES).find(([, each]) => value instanceof each)!;
    return { kind: "error", className, fields: readFields(value, [...ERROR_FIELDS, ...Object.keys(value)]) };
  }
  const json = attempt(() => JSON.parse(JSON.stringify(value)));
  return { kind: "other", json, fields: readFields(value, [...ERROR_FIELDS, "line", "column", "file"]) };
}

function makeStandIn(description: Description, makeCode: MakeCode): object {
  switch (description.kind) {
    case "error": {
      const { prototype } = ERROR_CLASSES[description.className as keyof typeof ERROR_CLASSES];
      return withFields(Object.setPrototypeOf(new Error(), prototype), { stack: undefined, ...description.fields });
    }
    case "data":
      return description.data;
    case "other":
      return withFields({}, { ...description.fields, toJSON: () => description.json });
    default:
      return makeCode(description);
  }
}

function readFields(value: object, names: string[]): Record<string, unknown> {
  const fields = names.map((name) => [name, attempt(() => Reflect.get(value, name))]);
  return Object.fromEntries(fields.filter(([, field]) => field !== undefined));
}

function withFields(target: object, fields: Record<string, unknown>): object {
  for (const [name, value] of Object.entries(fields)) {
    const enumerable = name === "code" || !ERROR_FIELDS.includes(name);
    Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
  }
  return target;
}

/** A getter may throw, and JSON refuses a cycle. */
function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return undefined;
  }
}
