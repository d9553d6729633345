// The state of every view lies in the URL's fragment, which browsers do not send to servers.

/** Arrays repeat their key. Empty values are left out. */
export function queryString(values) {
  const pairs = Object.entries(values).flatMap(([key, value]) => [value].flat().map((each) => [key, each]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value !== "" && value != null)));
  return text && `?${text}`;
}

export const link = (path, values = {}) => `#/${path}${queryString(values)}`;

export function here() {
  const [, path, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { path, state: Object.fromEntries(new URLSearchParams(query)) };
}

export function go(path, values) {
  location.hash = link(path, values);
}

/** Note a change of the view in its URL, without adding to the history. */
export function remember(changes) {
  const { path, state } = here();
  try {
    history.replaceState(null, "", link(path, { ...state, ...changes }));
  } catch {
    // Safari allows only so many changes a second, which a held key exceeds.
  }
}
