// Fixtures whose tasks write what they did to a log, and tables of command lines with the log that each must leave.
import path from "node:path";
import { assert } from "./e2e.js";

/** `note TEXT...` logs a line. `meet A B` logs A once B has begun too, so it ends only where both run at once. */
export const TRACERS = {
  "../tracers/note": '#!/bin/sh\nprintf "%s\\n" "$*" >> "$TRACE"\n',
  "../tracers/note-args":
    '#!/bin/sh\nline=; for each; do line="$line<$each>"; done; printf "%s\\n" "$line" >> "$TRACE"\n',
  "../tracers/meet": `#!/bin/sh
: > "$TRACE.$1"
until [ -e "$TRACE.$2" ]; do [ -e "$TRACE.$1" ] || exit 1; sleep 0.03; done
echo "$1" >> "$TRACE"
`,
};

/** The same `note` for JavaScript, as the first line of a CommonJS task file. */
export const NOTE =
  `const note = (...values) => void require("node:fs").appendFileSync(process.env.TRACE, values.map((value) =>
  typeof value === "string" ? value : JSON.stringify(value)).join(" ") + "\\n");\n`;

let traces = 0;

/** Runs xrun, or the command line `program`, and adds the log's lines to the result as `ran`. */
export async function trace(project, args, { program = project.command(), env, ...options } = {}) {
  const log = path.join(project.scratch, `trace-${++traces}`);
  const PATH = path.join(project.scratch, "tracers") + path.delimiter + (env?.PATH ?? project.env.PATH);
  const words = typeof args === "string" ? args.split(" ").filter(Boolean) : args;
  const result = await project.exec([...program, ...words], { ...options, env: { ...env, PATH, TRACE: log } });
  return { ...result, ran: project.lines(log) };
}

/** In `expected`, the members of an inner list may come in any order. */
export function assertRan(result, expected, code = 0, title = "") {
  const rest = [...result.ran];
  const ran = expected.flatMap((each) => rest.splice(0, [each].flat().length).sort());
  const actual = { ran: [...ran, ...rest], code: result.code };
  const wanted = { ran: expected.flatMap((each) => [each].flat().sort()), code };
  try {
    assert.deepEqual(actual, wanted);
  } catch (error) {
    throw new Error(`${title}\n${error.message}\n--- stdout\n${result.stdout}\n--- stderr\n${result.stderr}`);
  }
}

/** Tries every row, so that one fault does not hide the next. */
export async function eachRow(rows, check) {
  const faults = [];
  for (const row of rows) await check(...row).catch((error) => faults.push(error.message));
  assert.ok(faults.length === 0, faults.join("\n\n"));
}

/** A row is `[args, ran, { code, stderr, lines, cwd, env }]`. `stderr` is a pattern, or the whole text. */
export function checkRows(project, rows) {
  return eachRow(rows, async (args, ran, { code, stderr, lines, ...options } = {}) => {
    const result = await trace(project, args, options);
    const title = `xrun ${[args].flat().join(" ")}`;
    assertRan(result, ran, code, title);
    const fits = stderr instanceof RegExp ? stderr.test(result.stderr) : (stderr ?? result.stderr) === result.stderr;
    assert.ok(fits, `${title}\nexpected on stderr: ${stderr}\ngot: ${result.stderr}`);
    if (lines) assert.deepEqual(result.lines, lines, `${title}\nexpected ${lines}\ngot ${result.lines}`);
  });
}

export const BINARY_ONLY = { runtimes: ["binary"] };
