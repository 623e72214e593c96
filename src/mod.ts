// The library: what a task file imports as "xrun" or "@xarc/run". `api.d.ts` describes it.
import type * as Api from "./api.d.ts";
import { xrun as instance } from "./library/xrun.ts";

export type * from "./api.d.ts";

const xrun: Api.XRun = instance;

export const { load, run, asyncRun, start, configure, waitAllPending, printTasks, countTasks, getNamespaces } = xrun;
export const { task, namespace, serial, concurrent, parallel, exec, env, updateEnv, stop } = xrun;
export const { del, mkdir, emptyDir, copy, XRun, XClap } = xrun;
export default xrun;
