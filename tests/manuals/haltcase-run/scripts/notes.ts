// What a task file of @haltcase/run can do, in xrun's spelling.
import { type Context, task } from "xrun";

export const add = task<{ title: string }>(({ options: { title }, args, env }) => {
  console.log([env.SHOUT ? title.toUpperCase() : title, ...args].join("|"));
});

export async function count({ options, $, exec }: Context) {
  const { stdout } = await $({ quiet: true })`printf %s ${options.text} | wc -w`;
  await exec(`echo words: ${stdout}`);
}
