import { totalOf } from "@shop/cart";

console.log(`Total: ${totalOf([{ name: "tea", cents: 300 }, { name: "cake", cents: 450 }])}`);
