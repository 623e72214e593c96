// Freshness records of version 1: a JSON file for each task, in its project's own .xrun folder.
import { readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { Snapshot, STAMP_LENGTH } from "../../project/files/snapshot.ts";
import { fromStored } from "./dependencies.ts";
import type { Node } from "./node.ts";
import { fileName, identityOf, type TaskRecord } from "./records.ts";

export function readOldRecord(node: Node): TaskRecord | undefined {
  for (const file of filesOf(node)) {
    try {
      const { version, recipe, calls, inputs, outputs, unconfirmed } = JSON.parse(readFileSync(`${file}.json`, "utf8"));
      if (version !== 1) return undefined;
      return {
        recipe: { ...recipe },
        calls: calls && fromStored(calls, node.at.cwd),
        inputs: snapshotOf(inputs),
        outputs: snapshotOf(outputs),
        unconfirmed: Boolean(unconfirmed),
      };
    } catch {
      // It is missing or damaged.
    }
  }
}

/** Once the Log speaks of the task, the old success must not come back. */
export function removeOldRecord(node: Node): void {
  const [file] = filesOf(node);
  for (const ending of ["json", "stamps"]) rmSync(`${file}.${ending}`, { force: true, recursive: true });
}

/** Without their endings. The first release left the variables out of a record's name. */
function filesOf(node: Node): string[] {
  const { project, frame } = node.at;
  const { name, args, folder, variables } = identityOf(node, project.root, frame?.name.replace(/^.*#/, ""));
  const plain = [name, args, folder];
  return [...variables ? [[...plain, variables]] : [], plain].map((identity) =>
    path.join(project.root, ".xrun", fileName(node.task.name, identity))
  );
}

/** The stamps are left out, so each file is read once more. */
function snapshotOf(rows: string[][]): Snapshot {
  const column = (index: number) => rows.map((row) => String(row[index]));
  return new Snapshot(column(0), column(1), new Float64Array(rows.length * STAMP_LENGTH), 0);
}
