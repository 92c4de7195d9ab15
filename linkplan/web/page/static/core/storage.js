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

/** Reads or writes what is too large for the other storage. Rejects if the browser refuses. */
export function inArchive(act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(PREFIX);
    opening.onupgradeneeded = () => opening.result.createObjectStore("kept");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("kept", "readwrite");
      const asked = act(transaction.objectStore("kept"));
      transaction.oncomplete = () => resolve(asked.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

/** Returns a name that nothing else has. Later ones sort after earlier ones. */
export function newKey(time = Date.now()) {
  const random = [...crypto.getRandomValues(new Uint32Array(2))];
  return [time, ...random].map((number) => number.toString(36)).join("-");
}
