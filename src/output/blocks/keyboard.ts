// An echoed Enter moves the cursor, and the live tree would then be drawn over the wrong rows.
import { isWindows } from "../../host/mod.ts";
import { stty } from "../../process/stty.ts";
import { changeSavedModes } from "../../process/terminal-modes.ts";

/**
 * Switches the terminal's echo off, and returns what switches it on again. Ctrl-C and typing ahead work as before.
 * After Ctrl-Z or SIGKILL, an interactive shell restores the terminal by itself.
 */
export function muteKeyboard(): () => void {
  if (isWindows || !/\secho\s/.test(stty("-a"))) return () => {};
  const mute = () => void stty("-echo");
  const unmute = () => {
    process.off("SIGCONT", mute).off("exit", unmute);
    changeSavedModes(() => stty("echo"));
  };
  mute();
  process.on("SIGCONT", mute).on("exit", unmute);
  return unmute;
}
