import assert from "node:assert/strict";
import { totalOf } from "./dist/index.js";

assert.equal(totalOf([{ name: "tea", cents: 300 }, { name: "cake", cents: 450 }]), "$7.50");
console.log("cart is right");
