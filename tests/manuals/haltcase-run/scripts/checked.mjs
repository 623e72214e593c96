import { type } from "arktype";
import { task } from "xrun";

export const order = task({
  schema: type({
    amount: "string.numeric.parse",
    gift: type("string").pipe((text) => text === "true"),
    _: type("string[]").pipe((items) => items.length),
    env: { "+": "delete", SHOP_KEY: "string >= 6" },
  }),
  task: ({ options }) => console.log(JSON.stringify([options.amount, options.gift, options._, options.env])),
});
