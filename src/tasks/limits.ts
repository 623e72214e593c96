const MEGABYTE = 1024 * 1024;

export const MAX_ARRAY_DEPTH = 100;
export const MAX_CALL_DEPTH = 10_000;
export const MAX_CONFIG_BYTES = 16 * MEGABYTE;
/** A line with no end is shown once it is this long. */
export const MAX_LINE_BYTES = MEGABYTE;
/** Output that waits for its turn moves to a temporary file past this size. */
export const MAX_HELD_BYTES = 16 * MEGABYTE;
/** The most of one stream that `$` and `exec` return as text. */
export const MAX_CAPTURE_BYTES = 16 * MEGABYTE;
