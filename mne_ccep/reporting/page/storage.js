// The browser's storage, which may be full or forbidden.
export function read(key, place = "localStorage") {
  try {
    return JSON.parse(window[place].getItem(key));
  } catch {
    return null;
  }
}

// Says whether it was stored. No content removes the key.
export function write(key, content, place = "localStorage") {
  try {
    if (content) window[place].setItem(key, JSON.stringify(content));
    else window[place].removeItem(key);
    return true;
  } catch {
    return false;
  }
}

export function keysFrom(start) {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(start));
  } catch {
    return [];
  }
}
