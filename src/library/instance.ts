import { XRun } from "./xrun.ts";

/** The one shared instance. It exists because task files `load()` into it. */
export const xrun: XRun = new XRun();
