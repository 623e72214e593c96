// What is released, and what each tool calls it.
export const ENGINES = ["bun", "deno"] as const;
export type Engine = typeof ENGINES[number];

export interface Target {
  /** As in the archive's name, which install.sh works out from `uname`. */
  name: string;
  bun: string;
  /** Deno has no runtime for musl. */
  deno?: string;
}

export const TARGETS: Target[] = [
  { name: "linux-x64", bun: "bun-linux-x64", deno: "x86_64-unknown-linux-gnu" },
  { name: "linux-arm64", bun: "bun-linux-aarch64", deno: "aarch64-unknown-linux-gnu" },
  { name: "linux-x64-musl", bun: "bun-linux-x64-musl" },
  { name: "linux-arm64-musl", bun: "bun-linux-aarch64-musl" },
  { name: "macos-x64", bun: "bun-darwin-x64", deno: "x86_64-apple-darwin" },
  { name: "macos-arm64", bun: "bun-darwin-aarch64", deno: "aarch64-apple-darwin" },
  { name: "windows-x64", bun: "bun-windows-x64", deno: "x86_64-pc-windows-msvc" },
];

export function targetsOf(engine: Engine): Target[] {
  return TARGETS.filter((target) => target[engine] !== undefined);
}

export function isForMacOs(target: Target): boolean {
  return target.name.startsWith("macos");
}

export function isForWindows(target: Target): boolean {
  return target.name.startsWith("windows");
}

export function isThisMachine(target: Target): boolean {
  return target.deno === Deno.build.target;
}

export function binaryName(target: Target): string {
  return isForWindows(target) ? "xrun.exe" : "xrun";
}

export function archiveName(engine: Engine, target: Target): string {
  return `xrun-${engine}-${target.name}.${isForWindows(target) ? "zip" : "tar.gz"}`;
}
