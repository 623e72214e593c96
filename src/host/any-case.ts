/** A view of variables whose names may be written in any letter case, as in `process.env` on Windows. */
export function inAnyCase<Variables extends Record<string, string>>(variables: Variables): Variables {
  const spelled = (name: string | symbol) => {
    if (typeof name !== "string") return name;
    return Object.keys(variables).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
  };
  return new Proxy(variables, {
    get: (target, name) => Reflect.get(target, spelled(name)),
    set: (target, name, value) => Reflect.set(target, spelled(name), value),
    has: (target, name) => Reflect.has(target, spelled(name)),
    deleteProperty: (target, name) => Reflect.deleteProperty(target, spelled(name)),
  });
}
