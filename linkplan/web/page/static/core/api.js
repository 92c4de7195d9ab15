// The service's public API, which is all that the page talks to.

import { fieldName } from "./fields.js";
import { logIn } from "./login.js";
import { state } from "./state.js";
import { newKey } from "./storage.js";

const ROOT = new URL("../../api/v1/", import.meta.url);

/** A refusal. `errors` lists the fields at fault; `status` is 0 if nobody answered. */
export class Problem extends Error {
  constructor({ status = 0, detail, plain_details, errors: stated = [] }) {
    const errors = stated.map(({ field, message, plain_messages }) => ({
      field,
      message: plain_messages?.[state.units] ?? message,
    }));
    const named = errors.map(({ field, message }) => `${fieldName(field)}: ${message}.`);
    super(named.join(" ") || (plain_details?.[state.units] ?? detail));
    Object.assign(this, { status, errors });
  }

  /** Whether the service may have done what was asked, all the same. */
  get isUnanswered() {
    return this.status === 0 || this.status >= 502;
  }
}

/** Returns a successful response. If the token is refused, asks for another and tries again. */
export async function request(method, path, { query = {}, body, headers, keepalive } = {}) {
  const address = new URL(path, ROOT);
  for (const [name, value] of Object.entries(query)) {
    const given = [value].flat().filter((each) => each != null && each !== "");
    for (const each of given) address.searchParams.append(name, each);
  }
  const isJson = body !== undefined && !(body instanceof FormData);
  if ("needsToken" in document.body.dataset && !state.token) await logIn();
  const { token } = state;
  const response = await fetch(address, {
    method,
    keepalive,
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

/** Returns the JSON that answers a request, which is `{method, path}` with any options. */
export async function send({ method, path, ...options }) {
  const response = await request(method, path, options);
  if (response.status === 204) return null;
  return response.json().catch(() => {
    throw new Problem({ detail: "The service's answer was cut short." });
  });
}

export const get = (path, query) => send({ method: "GET", path, query });
export const post = (path, body, options) => send({ method: "POST", path, body, ...options });

/** Returns a request that saves only once, however often it is sent. */
export function keyed(method, path, { body, headers } = {}) {
  return { method, path, body, headers: { ...headers, "Idempotency-Key": newKey() } };
}

/** Returns a handler for `catch` that gives null for these statuses, and throws any other. */
export const unless =
  (...statuses) =>
  (error) => {
    if (statuses.includes(error.status)) return null;
    throw error;
  };

/** Returns files by the names of their parts as the body of an upload. */
export function uploadOf(files) {
  const body = new FormData();
  for (const [part, file] of Object.entries(files)) body.set(part, file);
  return body;
}

/** Returns the items of all the pages of a list. */
export async function getAll(path, key, query) {
  const items = [];
  for (let after = 0; after !== null; ) {
    const page = await get(path, { ...query, after, limit: 1000 });
    items.push(...page[key]);
    after = page.next_after;
  }
  return items;
}

export const ifMatch = (saved) => ({ "If-Match": `"${saved.revision}"` });
