// The browser's storage, which may be full or switched off.

// Two services under one host name keep their drafts and tokens apart.
const PREFIX = `linkplan${new URL("../..", import.meta.url).pathname}`;

export function recall(key, place = "localStorage") {
  try {
    return JSON.parse(window[place].getItem(PREFIX + key));
  } catch {
    return null;
  }
}

/** Stores a value, or removes it if it is null. Tells whether that worked. */
export function remember(key, value, place = "localStorage") {
  try {
    if (value === null) window[place].removeItem(PREFIX + key);
    else window[place].setItem(PREFIX + key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function recallAll(start) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX + start));
    return keys.map((key) => recall(key.slice(PREFIX.length))).filter(Boolean);
  } catch {
    return [];
  }
}
