import { until } from "./e2e.js";
import { withSlashes } from "./runtimes.js";

const IDLE = "waiting for changes";

/** xrun under `--watch`, whose tasks append to the file `log` beside the project. */
export class Watching {
  #project;
  #logged = 0;
  #runs = 0;

  constructor(project, args, options) {
    this.#project = project;
    project.env.LOG = project.path("../log");
    this.process = project.start(args, options);
  }

  /** Makes the change, waits for the end of the next run, and gives what was logged since the last call. */
  async next(change = {}) {
    this.#apply(change);
    await this.process.waitFor(IDLE, ++this.#runs);
    return this.#take();
  }

  /** The same for a run that never ends, which has got far enough once it has logged `line`. */
  async upTo(line, change = {}) {
    this.#apply(change);
    const what = () => `${line} in ${this.#project.lines("../log")}\n${this.process.stderr}`;
    await until(() => this.#project.lines("../log").includes(line, this.#logged), { toString: what });
    return this.#take();
  }

  /** Waits for the end of each run that has been announced, where a test has not followed them one by one. */
  async catchUp() {
    this.#runs = this.causes.length + 1;
    await this.process.waitFor(IDLE, this.#runs);
    this.#take();
  }

  /** The files that each rerun has been announced with. */
  get causes() {
    return [...this.process.stderr.matchAll(/^xrun: (.*) changed$/gm)].map(([, files]) => withSlashes(files));
  }

  /** Gives the signal that it ended by, and what was logged on the way. */
  async stop() {
    this.process.kill("SIGTERM");
    return [(await this.process.ended()).signal, ...this.#take()];
  }

  /** xrun is held still meanwhile, so that no pause of this process can split one burst in two. */
  #apply(change) {
    if (typeof change !== "function" && Object.keys(change).length === 0) return;
    this.process.kill("SIGSTOP");
    if (typeof change === "function") change();
    else this.#project.write(change);
    this.process.kill("SIGCONT");
  }

  #take() {
    const lines = this.#project.lines("../log").slice(this.#logged);
    this.#logged += lines.length;
    return lines;
  }
}
