// The tenant and token from the link. They belong to this tab, and never stay in its address bar.

const STORAGE_KEY = `session ${location.pathname}`;
const NAME = /^\w[\w.-]*$/;

let session = restore();

export const currentSession = () => session;

/** Takes over the link in the address, if there is one. True if there was. */
export function adoptLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  if (!link.has("token")) return false;
  const [tenant, token] = [link.get("tenant") ?? "", link.get("token")];
  session = NAME.test(tenant) && NAME.test(token) ? { tenant, token } : null;
  history.replaceState(null, "", "#/overview");
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(session));
  } catch {
    // With storage blocked, the portal works until the page is reloaded.
  }
  return true;
}

/** A late refusal of an earlier link says nothing about the present one. */
export function expire(refused) {
  if (refused === session) dispatchEvent(new Event("portal:expired"));
}

export function onExpiry(listener) {
  addEventListener("portal:expired", listener);
}

function restore() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}
