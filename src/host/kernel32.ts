// The calls into Windows that job objects need, under Bun.
import { loadFunctions, type NativeFunction } from "./ffi.ts";

const SIGNATURES = {
  AssignProcessToJobObject: { args: ["ptr", "ptr"], returns: "i32" },
  CloseHandle: { args: ["ptr"], returns: "i32" },
  CreateJobObjectW: { args: ["ptr", "ptr"], returns: "i32" },
  CreateToolhelp32Snapshot: { args: ["u32", "u32"], returns: "i32" },
  ExitProcess: { args: ["i32"], returns: "void" },
  GetExitCodeProcess: { args: ["ptr", "ptr"], returns: "i32" },
  GetProcessTimes: { args: ["ptr", "ptr", "ptr", "ptr", "ptr"], returns: "i32" },
  IsProcessInJob: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  OpenProcess: { args: ["u32", "i32", "u32"], returns: "i32" },
  Process32NextW: { args: ["ptr", "ptr"], returns: "i32" },
  Process32FirstW: { args: ["ptr", "ptr"], returns: "i32" },
  QueryInformationJobObject: { args: ["ptr", "i32", "ptr", "u32", "ptr"], returns: "i32" },
  SetInformationJobObject: { args: ["ptr", "i32", "ptr", "u32"], returns: "i32" },
  TerminateJobObject: { args: ["ptr", "u32"], returns: "i32" },
};
export type Kernel32 = Record<keyof typeof SIGNATURES, NativeFunction>;

/** PROCESS_TERMINATE, PROCESS_SET_QUOTA and PROCESS_QUERY_INFORMATION. */
const JOB_MEMBER_ACCESS = 0x1 | 0x100 | 0x400;
const TH32CS_SNAPPROCESS = 2;
/** PROCESSENTRY32W, in 32-bit words. */
const PROCESS_ENTRY = { length: 142, pid: 2, parent: 8 };

let loaded: Kernel32 | undefined;

export function loadKernel32(): Kernel32 | undefined {
  loaded ??= loadFunctions("kernel32.dll", SIGNATURES);
  return loaded;
}

/** 0 where the process is gone, or is another user's. While its handle is open, no other process gets its id. */
export function openProcess(kernel: Kernel32, pid: number): number {
  return kernel.OpenProcess(JOB_MEMBER_ACCESS, 0, pid);
}

export function creationTime(kernel: Kernel32, handle: number): bigint {
  const [created, unused] = [new BigUint64Array(1), new BigUint64Array(1)];
  kernel.GetProcessTimes(handle, created, unused, unused, unused);
  return created[0];
}

export function isInJob(kernel: Kernel32, process: number, job: number): boolean {
  const answer = new Int32Array(1);
  return kernel.IsProcessInJob(process, job, answer) !== 0 && answer[0] !== 0;
}

/** Each live process. Its parent may have ended, and that id may be another's by now. */
export function listProcesses(kernel: Kernel32): { pid: number; parent: number }[] {
  const snapshot = kernel.CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  if (snapshot === -1) return [];
  const entry = new Uint32Array(PROCESS_ENTRY.length);
  entry[0] = entry.byteLength;
  const processes = [];
  let hasEntry = kernel.Process32FirstW(snapshot, entry);
  while (hasEntry) {
    processes.push({ pid: entry[PROCESS_ENTRY.pid], parent: entry[PROCESS_ENTRY.parent] });
    hasEntry = kernel.Process32NextW(snapshot, entry);
  }
  kernel.CloseHandle(snapshot);
  return processes;
}
