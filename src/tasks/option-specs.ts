// Reads the two ways to declare a task's options into one.
import { describeValue, isRecord, UserError } from "./errors.ts";
import type { OptionSpec, OptionSpecs } from "./options.ts";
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
    const shape = String(spec.args ?? spec.type ?? "").replace(/^[<[]\S*/, "");
    let type: OptionSpec["type"] = "string";
    if (spec.counting !== undefined || shape === "count") type = "count";
    else if (/number|float|int/.test(shape)) type = "number";
    else if (/boolean/.test(shape) || (spec.args ?? spec.type) === undefined) type = "boolean";
    let fallback = spec.default ?? spec.argDefault;
    if (typeof fallback === "string" && type === "number") fallback = Number(fallback);
    if (typeof fallback === "string" && type === "boolean") fallback = fallback !== "false";
    return { type, default: fallback, multiple: /\.\.|array/.test(String(spec.args ?? spec.type)) };
  });
}

function readEachSpec(
  declared: unknown,
  field: string,
  read: (spec: Record<string, unknown>, field: string) => Pick<OptionSpec, "type" | "default" | "multiple">,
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
