// `--timestamp-format`: a Unicode date pattern.
import { messageOf, UserError } from "../../tasks/errors.ts";

/** Offsets that date-fns spells otherwise. */
const OFFSETS: Record<string, string> = { Z: "xx", ZZ: "xx", ZZZ: "xx", ZZZZ: "OOOO", ZZZZZ: "XXX" };

export async function timeFormatter(pattern = "yyyy-MM-dd HH:mm:ss.SSS"): Promise<(date: Date) => string> {
  const { format } = await import("date-fns/format");
  // Quoted text stays. date-fns knows no names of zones, so those become quoted text.
  const translated = pattern.replace(
    /'[^']*'|Z+|z+|v+/g,
    (token) => /^[zv]/.test(token) ? `'${zoneName(token)}'` : OFFSETS[token] ?? token,
  );
  const formatTime = (date: Date) =>
    format(date, translated, { useAdditionalDayOfYearTokens: true, useAdditionalWeekYearTokens: true });
  try {
    formatTime(new Date());
  } catch (error) {
    throw new UserError(`The option --timestamp-format cannot be "${pattern}": ${messageOf(error)}.`);
  }
  return formatTime;
}

function zoneName(token: string): string {
  const timeZoneName = `${token.length < 4 ? "short" : "long"}${token[0] === "v" ? "Generic" : ""}` as const;
  const parts = new Intl.DateTimeFormat("en", { timeZoneName }).formatToParts();
  return parts.find(({ type }) => type === "timeZoneName")!.value;
}
