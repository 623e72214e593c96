import type { Json } from "../json.ts";

/** What a folder's manifest says. */
export interface Package {
  folder: string;
  /** Undefined where the manifest gives none. */
  name: string | undefined;
  version: string | undefined;
  /** Its package.json, where it has one. */
  manifest: Json | undefined;
  /** A manifest of another format, whose scripts xrun cannot run. */
  foreignManifest?: string;
  /** What it depends on, inside the workspace or not. */
  declared: Dependency[];
}

export interface Member extends Package {
  /** That of its folder, where the manifest gives none. */
  name: string;
  isNamed: boolean;
  /** The name, followed by the folder where several members have that name. */
  id: string;
}

/** From the firmest to the loosest. A cycle is broken at its loosest edge. */
export const DEPENDENCY_KINDS = ["runtime", "peer", "dev"] as const;

export type DependencyKind = typeof DEPENDENCY_KINDS[number];

export interface Dependency {
  name: string;
  /** A range, a path, or a protocol such as `workspace:^`. */
  spec: string;
  kind: DependencyKind;
}

export interface Edge {
  from: Member;
  to: Member;
  dependency: Dependency;
  /** The dependency leads to the member only because the root overrides it. */
  overridden: boolean;
}

/** Members that all depend on each other, directly or not. */
export interface Cycle {
  members: Member[];
  dropped: Edge[];
}

export interface Workspace {
  root: Member;
  /** Without the root. */
  members: Member[];
  /** The members that this one depends on directly, less the edges that were dropped to break cycles. */
  dependenciesOf(member: Member): Member[];
  /** Each dependency that an install links to a member. These may form cycles. */
  edgesOf(member: Member): Edge[];
  /** Those that the package manager itself goes by, when it orders and filters members. */
  managerEdgesOf(member: Member): Edge[];
  cycles: Cycle[];
  /** Each names a package that the patterns match, and says why it is no member. */
  warnings: string[];
  rules: WorkspaceRules;
}

/** A workspace as one package manager reads it. */
export interface WorkspaceRules {
  root: string;
  /** As the root's file has them. */
  writtenGlobs: string[];
  patterns: FolderPatterns;
  readPackage(folder: string): Promise<Package | undefined>;
  /** What a package lacks to be a member, if anything. */
  lacks?(found: Package): string | undefined;
  /** The members that a member lists in its turn. */
  patternsIn?(found: Package): FolderPatterns | undefined;
  refusesNamesakes?: boolean;
  links: LinkRules;
  /** By default, the manager goes by every edge. */
  goesBy?(edge: Edge): boolean;
  /** Where the manager has a `--filter` of the same grammar as xrun's. */
  filtering?: FilterRules;
  /** Where the manager's own file says what tasks wait for. */
  readTasks?(): ManagerTasks | undefined;
}

/** By name. They hold for a run in several members, and `^build` leads only to members of that run. */
export type ManagerTasks = Map<string, { needs: string[]; jobs?: number }>;

export interface FolderPatterns {
  /** Globs of folders. One that begins with `!` takes folders away, wherever it stands. */
  globs: string[];
  /** Wildcards match names that begin with a dot. */
  dot?: boolean;
  /** Wildcards do not match links. */
  skipsLinks?: boolean;
  /** A folder that is listed without a wildcard cannot be taken away. */
  keepsListed?: boolean;
  /** Members are in the order of their paths, and not in that of the globs. */
  sorted?: boolean;
}

/** Which dependencies are linked to a member, beside paths and `workspace:`. */
export interface LinkRules {
  /** Whether a plain version range is. */
  ranges: boolean;
  /** Whether `npm:name@range` is, under any name or only under its own. */
  aliases?: "any" | "own";
  /** A path leads to a member only under that member's own name. */
  needsSameName?: boolean;
  /** Whether a range can lead to the root. */
  toRoot?: boolean;
  /** The members that a range matches whatever their version says. */
  takesAnyway?(range: string, member: Member): boolean;
  /** The specs behind `catalog:NAME`, by catalog and package. */
  catalogs?: Json;
  /** Specs that replace what members ask for, by package. */
  overrides?: Json;
}

/** Where the tools that share the grammar of `--filter` differ. */
export interface FilterRules {
  /** `./folder...` follows dependencies, as `{./folder}...` does. */
  pathsFollowEdges: boolean;
  /** A later selector brings back what an earlier one took away. */
  inOrder: boolean;
  /** `?` is a wildcard in names. */
  questionMark: boolean;
  /** `[ref]` compares with the commit where the branch left `ref`. */
  sinceFork: boolean;
  /** A moved file counts as a change only where it now is. */
  followsMoves: boolean;
  /** The files in the root that change what members depend on, in ways that only the manager can follow. */
  opaqueFiles?: string[];
  /** A setting that changes what selectors mean, and that only the manager can follow. */
  opaqueSetting?: string;
}
