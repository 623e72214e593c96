import { isRecord, messageOf, UserError } from "../tasks/errors.ts";
import type { Json } from "./json.ts";
import { showPath } from "./paths.ts";
import { errorAt, readText, refuseBadBytes } from "./text.ts";

const parsed = new Map<string, { text: string; settings: Json }>();

/** A file of settings. Undefined where there is no such file, and empty where it holds only comments. */
export async function readYaml(file: string): Promise<Json | undefined> {
  const text = readText(file);
  if (text === undefined) return undefined;
  const known = parsed.get(file);
  if (known?.text === text) return known.settings;
  const settings = await parseSettings(file, text.replace(/\r\n?/g, "\n"));
  parsed.set(file, { text, settings });
  return settings;
}

async function parseSettings(file: string, text: string): Promise<Json> {
  const { parseDocument } = await import("yaml");
  const document = parseDocument(text, { prettyErrors: false, merge: true, logLevel: "silent" });
  const [error] = document.errors;
  if (error) throw errorAt(file, text, error.pos[0], `${error.message}.`);

  let settings: unknown;
  try {
    settings = document.toJS() ?? {};
  } catch (cause) {
    // An alias with no anchor, or aliases that multiply without bound.
    throw new UserError(`Cannot read ${showPath(file)}: ${messageOf(cause)}`);
  }
  if (!isRecord(settings)) throw new UserError(`${showPath(file)} must hold keys and values.`);
  if (text.includes("\uFFFD")) refuseBadBytes(file, text, JSON.stringify(settings));
  return settings;
}
