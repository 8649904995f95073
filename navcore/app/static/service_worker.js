// Keeps the app's files, so that it starts with no network. It has no part in the packs.

// The digest of each file, by its URL. `navcore app` fills this in.
const FILES = /* FILES */ {};
const TYPES = { js: "text/javascript", mjs: "text/javascript", wasm: "application/wasm" };
const SCOPE = self.registration.scope;
const CACHE_PREFIX = `navcore ${SCOPE} `;

// The name of this version's cache.
const cacheName = crypto.subtle
  .digest("SHA-256", new TextEncoder().encode(JSON.stringify(FILES)))
  .then((digest) => CACHE_PREFIX + new BigUint64Array(digest)[0].toString(36));

// Fetch a file and keep it. One of another version fails, as on a host that is half updated.
async function keep(name) {
  const response = await fetch(name, { integrity: FILES[name], cache: "no-cache" });
  // Not every host knows the types that a browser insists on.
  const type = TYPES[name.split(".").pop()] ?? response.headers.get("content-type");
  const kept = new Response(await response.blob(), { headers: { "content-type": type } });
  await (await caches.open(await cacheName)).put(name, kept.clone());
  return kept;
}

async function dropOtherVersions() {
  const own = await cacheName;
  const others = (await caches.keys()).filter((key) => key.startsWith(CACHE_PREFIX) && key !== own);
  await Promise.all(others.map((key) => caches.delete(key)));
  await self.clients.claim();
}

// A file that the browser has evicted is fetched again, and if it cannot be kept, merely fetched.
async function answer(name) {
  const kept = await caches.match(name, { cacheName: await cacheName });
  return kept ?? keep(name).catch(() => fetch(name));
}

self.oninstall = (event) => event.waitUntil(Promise.all(Object.keys(FILES).map(keep)));
self.onactivate = (event) => event.waitUntil(dropOtherVersions());
// A new version waits until the user asks for it, or until the app has been closed.
self.onmessage = () => self.skipWaiting();
self.onfetch = (event) => {
  const { url } = event.request;
  const name = url.split(/[?#]/)[0].slice(SCOPE.length) || "index.html";
  if (url.startsWith(SCOPE) && Object.hasOwn(FILES, name)) event.respondWith(answer(name));
};
