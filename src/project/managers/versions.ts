/** Whether a version is known, and is not before `major.minor`. */
export function isAtLeast(version: string | undefined, major: number, minor = 0): boolean {
  const [ownMajor, ownMinor = Infinity] = (version ?? "").split(".").map((part) => Number.parseInt(part));
  return ownMajor > major || (ownMajor === major && !(ownMinor < minor));
}
