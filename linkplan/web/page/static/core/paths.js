// Fields of a document by the names that the API's errors use, such as `repeaters[0].agl_m`.

const steps = (path) => path.match(/[^.[\]]+/g);
export const isTable = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export function valueAt(document, path) {
  return steps(path).reduce((part, step) => part?.[step], document);
}

/** Returns a copy with values set by their paths. Undefined removes a field or a list's item. */
export function changed(document, values) {
  const set = (part, [step, ...rest], value) => {
    if (rest.length && value === undefined && part?.[step] === undefined) return part;
    const copy = Array.isArray(part) ? [...part] : { ...part };
    const inner = rest.length ? set(copy[step], rest, value) : value;
    if (inner !== undefined) copy[step] = inner;
    else if (Array.isArray(copy)) copy.splice(Number(step), 1);
    else delete copy[step];
    return copy;
  };
  const entries = Object.entries(values);
  return entries.reduce((result, [path, value]) => set(result, steps(path), value), document);
}

/** Returns the values that turn one document into another. Lists count whole. */
export function differences(before, after, path = "") {
  if (before === after) return {};
  if (isTable(before) && isTable(after) && before.kind === after.kind) {
    const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
    const within = (key) => differences(before[key], after[key], path ? `${path}.${key}` : key);
    return Object.assign({}, ...keys.map(within));
  }
  return JSON.stringify(before) === JSON.stringify(after) ? {} : { [path]: after };
}

export const same = (one, other) => !Object.keys(differences(one, other)).length;

/** The API writes null for a field that was left out; the page leaves it out again. */
export function withoutNulls(document) {
  return JSON.parse(JSON.stringify(document), (_, value) => value ?? undefined);
}
