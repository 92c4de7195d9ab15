// The service's public API, which is all that the page talks to.

import { fieldName, plain } from "./fields.js";
import { logIn } from "./login.js";
import { state } from "./state.js";

const ROOT = new URL("../../api/v1/", import.meta.url);

/** A refusal. `errors` lists the fields at fault; `status` is 0 if nobody answered. */
export class Problem extends Error {
  constructor({ status = 0, detail, errors = [] }) {
    const named = errors.map(({ field, message }) => `${fieldName(field)}: ${plain(message)}.`);
    super(named.join(" ") || plain(detail ?? ""));
    Object.assign(this, { status, errors });
  }
}

/** Returns a successful response. If the token is refused, asks for another and tries again. */
export async function request(method, path, { query = {}, body, headers } = {}) {
  const address = new URL(path, ROOT);
  for (const [name, value] of Object.entries(query)) {
    if (value != null && value !== "") address.searchParams.set(name, value);
  }
  const isJson = body !== undefined && !(body instanceof FormData);
  if ("needsToken" in document.body.dataset && !state.token) await logIn();
  const { token } = state;
  const response = await fetch(address, {
    method,
    body: isJson ? JSON.stringify(body) : body,
    headers: {
      ...(isJson && { "Content-Type": "application/json" }),
      ...(token && { Authorization: `Bearer ${token}` }),
      ...headers,
    },
  }).catch(() => {
    throw new Problem({
      detail: "The service does not answer. Your changes stay in this browser.",
    });
  });
  if (response.ok) return response;
  if (response.status === 401) {
    document.body.dataset.needsToken = "";
    if (token === state.token) await logIn({ refused: Boolean(token) });
    return request(method, path, { query, body, headers });
  }
  const detail = `The service answered with status ${response.status}.`;
  const stated = await response.json().catch(() => ({}));
  throw new Problem({ detail, ...stated, status: response.status });
}

export async function get(path, query) {
  return (await request("GET", path, { query })).json();
}

export async function post(path, body, options) {
  return (await request("POST", path, { body, ...options })).json();
}

/** Returns the items of all the pages of a list. */
export async function getAll(path, key) {
  const items = [];
  for (let after = 0; after !== null; ) {
    const page = await get(path, { after, limit: 1000 });
    items.push(...page[key]);
    after = page.next_after;
  }
  return items;
}

export const ifMatch = (saved) => ({ "If-Match": `"${saved.revision}"` });
