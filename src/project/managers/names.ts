/** Yarn 2 and later are another program than Yarn 1, with other rules. */
export type ManagerName = "npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "bun" | "deno";

/** The commands by which people and scripts call the managers. */
export const MANAGER_PROGRAMS = ["npm", "pnpm", "yarn", "bun", "deno"] as const;

export type ManagerProgram = typeof MANAGER_PROGRAMS[number];

/** A project's package manager. */
export interface ManagerChoice {
  name: ManagerName;
  /** The version that the project asks for, or that started xrun, where that is known. */
  version?: string;
}

/** The first words of the commands that xrun may run in place of a manager, or of one of their helpers. */
export type CalledProgram = ManagerProgram | "npx" | "bunx" | "node" | "cross-env";

/** `run` is Yarn's short form. Node and Deno mostly do other things than run scripts. */
const CALL =
  /(?<![\w-])(?:npm|npx|pnpm|yarn|bunx?|cross-env|node\s+--run|deno\s+task)(?![\w-])|(?:^|[&|;])\s*(?:\w+=\S*\s+)*run\s/;

/** Whether shell text may call one of those. */
export function mentionsManager(text: string): boolean {
  return CALL.test(text);
}

/** As xrun's first argument, one of these makes it the portable shell. They differ in how the text gets its arguments. */
export const PORTABLE_SHELL_OPTIONS = { appended: "--be-portable-shell", positional: "--be-yarn-shell" } as const;

export function isPortableShellOption(word: string | undefined): boolean {
  return word === PORTABLE_SHELL_OPTIONS.appended || word === PORTABLE_SHELL_OPTIONS.positional;
}

/** Whether a version is known, and is not before `major.minor`. */
export function isAtLeast(version: string | undefined, major: number, minor = 0): boolean {
  const [ownMajor, ownMinor = Infinity] = (version ?? "").split(".").map((part) => Number.parseInt(part));
  return ownMajor > major || (ownMajor === major && !(ownMinor < minor));
}
