const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
/** Timers overflow past this and fire at once. */
const LONGEST = 2 ** 31 - 1;

export const DURATION_FORMS = 'milliseconds or a duration such as "30s"';

/** Milliseconds from `250`, `"250"`, `"1.5s"` or `"1m30s"`; undefined for anything else. */
export function parseDuration(value: unknown): number | undefined {
  if (typeof value === "number") return value >= 0 ? Math.min(value, LONGEST) : undefined;
  if (typeof value !== "string") return undefined;
  if (/^\d+(\.\d+)?$/.test(value)) return parseDuration(Number(value));
  if (!/^(\d+(\.\d+)? ?(ms|s|m|h) ?)+$/.test(value)) return undefined;
  const parts = [...value.matchAll(/([\d.]+) ?(ms|s|m|h)/g)];
  return parseDuration(parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * UNITS[unit], 0));
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)}m${seconds % 60 === 0 ? "" : `${seconds % 60}s`}`;
}
