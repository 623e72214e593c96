// Yarn 1 makes a variable of nearly every field of package.json, after it has written out the short forms.
import type { EnvValues } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { binsOf, onOneLine, packageVariables, wordOnly } from "./variables.ts";

const NOT_EXPORTED = /^(_.*|readme|notice|licenseText|activationEvents|contributes|directories)$/;

/** For each field that may be one string, what that string stands for. */
const LONG_FORMS: Record<string, (text: string) => unknown> = {
  author: (text) => ({
    name: text.split(/[(<]/)[0].trim() || undefined,
    email: between(text, "<", ">"),
    url: between(text, "(", ")"),
  }),
  repository: (url) => ({ type: "git", url }),
  bugs: (url) => ({ url }),
  homepage: (text) => {
    if (!URL.canParse(text)) return `http://${text}`;
    return new URL(text).href;
  },
};

export function manifestVariables(manifest: Json): EnvValues {
  const fields: Json = { name: "", version: "" };
  for (const [key, value] of Object.entries(manifest)) {
    const isShort = typeof value === "string" && Object.hasOwn(LONG_FORMS, key);
    if (!NOT_EXPORTED.test(key)) fields[key] = isShort ? LONG_FORMS[key](value) : value;
  }
  const value = (item: unknown) => item === null ? undefined : onOneLine(String(item));
  return packageVariables({ ...fields, ...listedOnce(manifest), bin: binsOf(manifest) }, { key: wordOnly, value });
}

/** A dependency stays only in the first of these that lists it. */
function listedOnce({ optionalDependencies, dependencies, devDependencies }: Json): Json {
  const less = (list: unknown, earlier: object) =>
    Object.fromEntries(Object.entries(list ?? {}).filter(([name]) => !Object.hasOwn(earlier, name)));
  return {
    dependencies: less(dependencies, Object(optionalDependencies)),
    devDependencies: less(devDependencies, Object.assign({}, optionalDependencies, dependencies)),
  };
}

function between(text: string, opening: string, closing: string): string | undefined {
  const start = text.indexOf(opening) + 1;
  const end = text.indexOf(closing, start);
  return start > 0 && end > start ? text.slice(start, end) : undefined;
}
