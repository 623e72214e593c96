// Draws docs/output.svg: dist/xrun runs a small project in tmux, and the screen is turned into a picture.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { ROOT } from "./bundle.ts";

const COMMANDS = ["xrun --timings build :p format lint", "xrun --output blocks ci"];
const FILES = {
  "package.json": JSON.stringify({
    type: "module",
    scripts: {
      ci: "npm run build && run-p format lint && npm test",
      format: "deno fmt --check src",
      lint: "deno lint src",
      build: "run-p build:*",
      "build:js": "bun build src/cart.ts --outfile dist/cart.js >/dev/null",
      "build:css": "bun build src/cart.css --outfile dist/cart.css >/dev/null",
      test: "node test.js",
    },
  }),
  "src/cart.ts": "export const total = (prices: number[]) => prices.reduce((a, b) => a + b, 0);\n",
  "src/cart.css": ".cart {\n  display: grid;\n}\n",
  "test.js": `import { total } from "./dist/cart.js";
    for (const [prices, expected] of [[[], 0], [[0.1, 0.2], 0.3]]) {
      const ok = total(prices) === expected;
      console.log(ok ? "\\x1b[32mpass\\x1b[0m" : "\\x1b[31mfail\\x1b[0m", "the total of [" + prices.join(", ") + "] is " + total(prices));
      if (!ok) process.exitCode = 1;
    }`,
};

const COLUMNS = 84;
const CELL = { width: 8.4, height: 19, baseline: 14 };
const MARGIN = 18;
const BACKGROUND = "#16181d";
const FOREGROUND = "#dcdfe4";
/** Black, red, green, yellow, blue, magenta, cyan and white. */
const PALETTE = ["#7f848e", "#f07178", "#98c379", "#e5c07b", "#61afef", "#c678dd", "#56b6c2", FOREGROUND];

interface Style {
  color?: string;
  bold?: boolean;
  dim?: boolean;
}

function capture(scratch: string): string[] {
  const project = path.join(scratch, "shop");
  mkdirSync(path.join(project, "src"), { recursive: true });
  for (const [name, text] of Object.entries(FILES)) writeFileSync(path.join(project, name), text);
  const folders = [path.join(ROOT, "dist"), path.join(ROOT, "node_modules", ".bin"), process.env.PATH];
  const env = { PATH: folders.join(path.delimiter), HOME: scratch, LANG: "C.UTF-8", SHELL: "/bin/sh" };
  const tmux = (...args: string[]) => {
    const server = ["-u", "-f", "/dev/null", "-S", path.join(scratch, "tmux")];
    const { status, stdout, stderr, error } = spawnSync("tmux", [...server, ...args], {
      cwd: project,
      env,
      encoding: "utf8",
      timeout: 60_000,
    });
    if (status !== 0) throw new Error(`tmux ${args[0]} failed: ${error?.message ?? stderr}`);
    return stdout;
  };

  const typed = COMMANDS.map((command) => `printf '\\033[34m❯\\033[0m \\033[1m%s\\033[0m\\n' "${command}"; ${command}`);
  tmux(
    "new-session",
    "-d",
    "-x",
    String(COLUMNS),
    "-y",
    "60",
    `${typed.join("; echo; ")}; tmux wait-for -S end; read _`,
  );
  try {
    tmux("wait-for", "end");
    return tmux("capture-pane", "-p", "-e").trimEnd().split("\n");
  } finally {
    tmux("kill-server");
  }
}

function restyle(style: Style, parameters: string): Style {
  for (const parameter of parameters.match(/[34]8;5;\d+|\d+/g) ?? ["0"]) {
    const [code, , index] = parameter.split(";").map(Number);
    if (code === 0) style = {};
    else if (code === 1) style = { ...style, bold: true };
    else if (code === 2) style = { ...style, dim: true };
    else if (code === 22) style = { color: style.color };
    else if (code === 38) style = { ...style, color: index < 16 ? PALETTE[index % 8] : undefined };
    else if ((code >= 30 && code <= 39) || (code >= 90 && code <= 97)) style = { ...style, color: PALETTE[code % 10] };
  }
  return style;
}

/** Each run of text is pinned to its cells, and bars are shapes, so that the picture holds in any font. */
function drawRun(text: string, row: number, column: number, { color = FOREGROUND, bold, dim }: Style): string {
  const round = (value: number) => Number(value.toFixed(1));
  const [x, y] = [round(MARGIN + column * CELL.width), MARGIN + row * CELL.height];
  const width = round([...text].length * CELL.width);
  const paint = `fill="${color}"${dim ? ' opacity=".55"' : ""}`;
  if (text.startsWith("█")) {
    return `<rect x="${x}" y="${y + 4}" width="${width}" height="${CELL.height - 8}" rx="2" ${paint}/>`;
  }
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const weight = bold ? ' font-weight="bold"' : "";
  return `<text x="${x}" y="${y + CELL.baseline}" textLength="${width}" ${paint}${weight}>${escaped}</text>`;
}

function draw(lines: string[]): string {
  const shapes: string[] = [];
  // tmux carries a style on from one line to the next.
  let style: Style = {};
  for (const [row, line] of lines.entries()) {
    let column = 0;
    for (const [text, parameters] of line.matchAll(/\x1b\[([\d;]*)m|█+| +|[!-~]+(?: [!-~]+)*|·+|./gu)) {
      if (parameters !== undefined) style = restyle(style, parameters);
      else {
        if (text.trim() !== "") shapes.push(drawRun(text, row, column, style));
        column += [...text].length;
      }
    }
  }
  const [width, height] = [Math.ceil(COLUMNS * CELL.width) + 2 * MARGIN, lines.length * CELL.height + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>xrun in a terminal: labelled lines with timings, then a tree of tasks with one failure</title>
<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>
<g font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="14">
${shapes.join("\n")}
</g>
</svg>
`;
}

const scratch = mkdtempSync(path.join(tmpdir(), "xrun-picture-"));
try {
  writeFileSync(path.join(ROOT, "docs", "output.svg"), draw(capture(scratch)));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
