// Reads the two ways to declare a task's options into one.
import { describeValue, isRecord, UserError } from "./errors.ts";
import type { Operand, OptionRules, OptionSpec, OptionSpecs } from "./options.ts";
import { suggest } from "./suggest.ts";

const TYPES = ["string", "number", "boolean", "count"];
const KEYS = ["type", "alias", "default", "required", "desc", "multiple"];

export function readOptionSpecs(declared: unknown): OptionSpecs {
  return readEachSpec(declared, "options", (spec, field) => {
    const unknown = Object.keys(spec).find((key) => !KEYS.includes(key));
    if (unknown !== undefined) throw new UserError(`"${field}" has no field "${unknown}".${suggest(unknown, KEYS)}`);
    const type = String(spec.type ?? (TYPES.includes(typeof spec.default) ? typeof spec.default : "string"));
    if (!TYPES.includes(type)) {
      throw new UserError(`"${field}.type" must be one of ${TYPES.join(", ")}, not "${type}".${suggest(type, TYPES)}`);
    }
    return { type: type as OptionSpec["type"], default: spec.default, multiple: spec.multiple === true };
  });
}

/** @xarc/run's forms: `{ args: "<name number>", argDefault: "3" }`, and the older `{ type: "number", default: 3 }`. */
export function readXarcSpecs(declared: unknown, field: string): OptionSpecs {
  return readEachSpec(declared, field, (spec) => {
    const operands = operandsOf(String(spec.args ?? ""));
    const shape = String(spec.type ?? "boolean");
    const type = spec.counting !== undefined || shape === "count" ? "count" : operands[0]?.type ?? typeNamed(shape);
    let fallback = spec.default ?? spec.argDefault;
    if (typeof fallback === "string" && type === "number") fallback = Number(fallback);
    if (typeof fallback === "string" && type === "boolean") fallback = fallback !== "false";
    const isSimple = operands.length < 2 && !operands.some((each) => each.optional || each.variadic);
    return { type, default: fallback, multiple: shape.includes("array"), ...(!isSimple && { operands }) };
  });
}

export function readXarcCommands(declared: unknown): OptionRules["commands"] {
  if (!isRecord(declared)) return undefined;
  return Object.fromEntries(
    Object.entries(declared).map(([name, command]) => [
      name,
      { options: readXarcSpecs(Object(command).options ?? {}, `cliParser.commands.${name}.options`) },
    ]),
  );
}

function operandsOf(args: string): Operand[] {
  return [...args.matchAll(/([<[])([^\s.>\]]*)([^>\]]*)/g)].map(([, bracket, name, rest]) => ({
    name,
    type: typeNamed(rest),
    optional: bracket === "[",
    variadic: rest.includes(".."),
  }));
}

function typeNamed(text: string): OptionSpec["type"] {
  if (/number|float|int/.test(text)) return "number";
  return text.includes("boolean") ? "boolean" : "string";
}

function readEachSpec(
  declared: unknown,
  field: string,
  read: (
    spec: Record<string, unknown>,
    field: string,
  ) => Pick<OptionSpec, "type" | "default" | "multiple" | "operands">,
): OptionSpecs {
  if (!isRecord(declared)) throw new UserError(`"${field}" must be an object, not ${describeValue(declared)}.`);
  return Object.fromEntries(
    Object.entries(declared).map(([name, spec]) => {
      if (!isRecord(spec)) {
        throw new UserError(
          `"${field}.${name}" must be an object like { type: "string" }, not ${describeValue(spec)}.`,
        );
      }
      const aliases = [spec.alias ?? []].flat().map((alias) => String(alias).replace(/^-+/, ""));
      const desc = spec.desc === undefined ? undefined : String(spec.desc);
      return [name, { ...read(spec, `${field}.${name}`), aliases, desc, required: spec.required === true }];
    }),
  );
}
