// Links as text: in a file, and in the address bar.

import { isTable } from "../core/paths.js";

/** Returns the link in a JSON text if the form can show it, or else null. */
export function parseLink(text) {
  try {
    return asLink(JSON.parse(text, (_, value) => value ?? undefined));
  } catch {
    return null;
  }
}

/** Checks only a link's shape. The service checks the rest. */
function asLink(value) {
  const isList = (part) => part === undefined || (Array.isArray(part) && part.every(isTable));
  if (![value, value?.a, value?.b].every(isTable)) return null;
  if (![value.repeaters, value.obstacles, value.survey].every(isList)) return null;
  const listed = [value.repeaters, value.obstacles, value.survey].flatMap((list) => list ?? []);
  const places = [value.a, value.b, ...listed].flatMap((each) => [each.lat, each.lon]);
  return places.every((degrees) => degrees == null || Number.isFinite(degrees)) ? value : null;
}

export function encoded(link) {
  const bytes = new TextEncoder().encode(JSON.stringify(link));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function decoded(text) {
  try {
    const characters = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(characters, (character) => character.charCodeAt(0));
    return parseLink(new TextDecoder().decode(bytes));
  } catch {
    return null;
  }
}
