// What the npm package's library.cjs holds: one copy of the engine, for the library and the other tools' APIs.
export { default } from "../src/mod.ts";
export { STAND_INS } from "../src/library/stand-ins/mod.ts";
