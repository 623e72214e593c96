// Runs under Bun, the one runtime here that can open a terminal. Its input is typed there, and its end hangs up.
import { writeSync } from "node:fs";

const child = Bun.spawn(process.argv.slice(2), {
  terminal: { cols: 100, rows: 30, data: (_, bytes) => void writeSync(1, bytes) },
});
for await (const keys of Bun.stdin.stream()) child.terminal.write(keys);
child.terminal.close();
await child.exited;
