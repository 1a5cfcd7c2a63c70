// A value that outlives a reload. Where the browser forbids storage, it lasts as long as the page.

export function remembered(storage, key) {
  let value = null;
  try {
    value = window[storage].getItem(key);
  } catch {}
  return {
    get: () => value,
    set(next) {
      value = next;
      try {
        if (next === null) window[storage].removeItem(key);
        else window[storage].setItem(key, next);
      } catch {}
    },
  };
}
