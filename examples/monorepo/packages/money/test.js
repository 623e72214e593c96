import assert from "node:assert/strict";
import { formatCents } from "./dist/index.js";

assert.equal(formatCents(1250), "$12.50");
console.log("money is right");
