// A Windows job object round one process. All that the process starts is in the job too, and ends with xrun.
import { creationTime, isInJob, type Kernel32, listProcesses, loadKernel32, openProcess } from "./kernel32.ts";

const DIE_ON_UNHANDLED_EXCEPTION = 0x400;
const BREAKAWAY_OK = 0x800;
const SILENT_BREAKAWAY_OK = 0x1000;
const KILL_ON_JOB_CLOSE = 0x2000;
/** Three of a job's records: the number by which Windows knows each, and its layout in 32-bit words. */
const ACCOUNTING = { id: 1, length: 12, activeProcesses: 10 };
const PROCESS_IDS = { id: 3, length: 6, count: 0, first: 2 };
const EXTENDED_LIMITS = { id: 9, length: 36, flags: 4 };
/** The runtime opens its own job for its first child, so that handle is a low one. */
const HIGHEST_EARLY_HANDLE = 0x4000;

const ownJobs = new Set<number>();
let hasDisarmedRuntimeJob = false;

export class Job {
  readonly #kernel: Kernel32;
  readonly #job: number;
  readonly #pid: number;
  readonly #process: number;

  private constructor(kernel: Kernel32, job: number, pid: number, process: number) {
    this.#kernel = kernel;
    this.#job = job;
    this.#pid = pid;
    this.#process = process;
  }

  /** Undefined where Windows will not let xrun at that process. */
  static around(pid: number): Job | undefined {
    const kernel = loadKernel32();
    const process = kernel && openProcess(kernel, pid);
    if (!kernel || !process) return undefined;
    const job = kernel.CreateJobObjectW(null, null);
    ownJobs.add(job);
    // A program that asks Windows outright to start something outside its job may still do so.
    setLimits(kernel, job, KILL_ON_JOB_CLOSE | BREAKAWAY_OK);
    kernel.AssignProcessToJobObject(job, process);
    return new Job(kernel, job, pid, process);
  }

  /** False where the process had ended before it could join, or Windows refused. */
  get holdsItsProcess(): boolean {
    return isInJob(this.#kernel, this.#process, this.#job);
  }

  get isEmpty(): boolean {
    const record = new Uint32Array(ACCOUNTING.length);
    this.#kernel.QueryInformationJobObject(this.#job, ACCOUNTING.id, record, record.byteLength, null);
    return record[ACCOUNTING.activeProcesses] === 0;
  }

  /** For after the process has ended, which the job may not have counted yet. */
  get hasLeftovers(): boolean {
    const record = new Uint32Array(PROCESS_IDS.length);
    this.#kernel.QueryInformationJobObject(this.#job, PROCESS_IDS.id, record, record.byteLength, null);
    const count = record[PROCESS_IDS.count];
    return count > 1 || (count === 1 && record[PROCESS_IDS.first] !== this.#pid);
  }

  /** Takes in what the process started in the moment before it joined the job. */
  gatherEarlyChildren(): void {
    const kernel = this.#kernel;
    const processes = listProcesses(kernel);
    const family = new Map([[this.#pid, creationTime(kernel, this.#process)]]);
    for (const [parent, parentCreated] of family) {
      for (const { pid } of processes.filter((each) => each.parent === parent && !family.has(each.pid))) {
        const child = openProcess(kernel, pid);
        if (!child) continue;
        const created = creationTime(kernel, child);
        // An older process had another parent of that id.
        if (created >= parentCreated) {
          family.set(pid, created);
          if (!isInJob(kernel, child, this.#job)) kernel.AssignProcessToJobObject(this.#job, child);
        }
        kernel.CloseHandle(child);
      }
    }
  }

  kill(): void {
    this.#kernel.TerminateJobObject(this.#job, 1);
  }

  /** Whatever is still in the job now outlives xrun. */
  release(): void {
    if (!this.isEmpty) {
      setLimits(this.#kernel, this.#job, BREAKAWAY_OK | SILENT_BREAKAWAY_OK);
      this.#disarmRuntimeJob();
    }
    ownJobs.delete(this.#job);
    this.#kernel.CloseHandle(this.#job);
    this.#kernel.CloseHandle(this.#process);
  }

  /**
   * The runtime has every child in a job of its own that ends with xrun, and this job is nested in that one. The runtime
   * does not give out its handle, but it is the only other one here of a job that holds this process.
   */
  #disarmRuntimeJob(): void {
    for (let handle = 4; handle <= HIGHEST_EARLY_HANDLE && !hasDisarmedRuntimeJob; handle += 4) {
      if (ownJobs.has(handle) || !isInJob(this.#kernel, this.#process, handle)) continue;
      setLimits(this.#kernel, handle, BREAKAWAY_OK | SILENT_BREAKAWAY_OK | DIE_ON_UNHANDLED_EXCEPTION);
      hasDisarmedRuntimeJob = true;
    }
  }
}

function setLimits(kernel: Kernel32, job: number, flags: number): void {
  const record = new Uint32Array(EXTENDED_LIMITS.length);
  record[EXTENDED_LIMITS.flags] = flags;
  kernel.SetInformationJobObject(job, EXTENDED_LIMITS.id, record, record.byteLength);
}

/** What puts a process in a job. Asked for before the process starts, so that no time is lost afterwards. */
export function jobMaker(): typeof Job.around | undefined {
  return loadKernel32() && Job.around;
}
