/** Yarn 2 and later are another program than Yarn 1, with other rules. */
export const MANAGER_NAMES = ["npm", "pnpm", "yarn-classic", "yarn-berry", "bun", "deno"] as const;

export type ManagerName = typeof MANAGER_NAMES[number];

/** The commands by which people and scripts call the managers. */
export const MANAGER_PROGRAMS = ["npm", "pnpm", "yarn", "bun", "deno"] as const;

export type ManagerProgram = typeof MANAGER_PROGRAMS[number];

/** A project's package manager. */
export interface ManagerChoice {
  name: ManagerName;
  /** The version that the project asks for, or that started xrun, where that is known. */
  version?: string;
}
