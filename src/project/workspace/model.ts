import type { Json } from "../json.ts";

export interface Member {
  name: string;
  folder: string;
  /** The name, followed by the folder where several members have that name. */
  id: string;
  /** Its package.json, which a member of a Deno workspace may lack. */
  manifest: Json | undefined;
  /** What it depends on, inside the workspace or not. */
  declared: Dependency[];
}

export interface Dependency {
  name: string;
  /** A range, a path, or a protocol such as `workspace:^`. */
  spec: string;
  dev: boolean;
}

export interface Workspace {
  root: Member;
  /** Without the root. */
  members: Member[];
  /** The members that this one depends on directly, less the edges that were dropped to break cycles. */
  dependenciesOf(member: Member): Member[];
  cycles: Cycle[];
}

/** Members that all depend on each other, directly or not. */
export interface Cycle {
  members: Member[];
  dropped: Edge[];
}

export interface Edge {
  from: Member;
  to: Member;
  dev: boolean;
}
