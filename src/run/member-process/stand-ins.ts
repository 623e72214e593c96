// What one process is told of an object that cannot leave another, and the stand-in that it makes from that.
import { LoadError } from "../../project/load-error.ts";
import { UserError } from "../../tasks/errors.ts";

export type CodeDescription = { kind: "function"; name: string; source: string } | { kind: "schema" };

export type Description =
  | CodeDescription
  | { kind: "error"; className: string; fields: Record<string, unknown> }
  | { kind: "data"; data: object }
  | { kind: "other"; json?: unknown; fields?: Record<string, unknown> };

export type MakeCode = (description: CodeDescription) => object;

/** Those that messages tell apart. */
const ERROR_CLASSES = { UserError, LoadError, AggregateError, SyntaxError, TypeError, ReferenceError, Error };
/** What messages read. Bun's own errors have these on their prototype, and are not even instances of Error. */
const ERROR_FIELDS = ["name", "message", "stack", "cause", "errors", "code", "position", "specifier", "referrer"];

export function describeObject(value: object): Description {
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

export function makeStandIn(description: Description, makeCode: MakeCode): object {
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
