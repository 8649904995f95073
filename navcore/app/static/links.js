// Which map a trip's link belongs on.

// The parts of a link that mean nothing on another map.
const OF_ONE_MAP = /^(stop|name|closed|prefer|track|loop|seed|profile)=/;

/** Whether a link's first stop lies in a map's box, or null if it has no stop. */
export function liesOn(link, { box: [south, west, north, east] }) {
  const found = /[#&]stop=(-?[\d.]+),(-?[\d.]+)/.exec(link);
  if (!found) return null;
  const [lat, lon] = found.slice(1).map(Number);
  const eastOfEdge = (degrees) => (degrees - west + 360) % 360;
  return south <= lat && lat <= north && eastOfEdge(lon) <= eastOfEdge(east);
}

/** A link with only its settings, such as the language. */
export function withoutTrip(link) {
  const parts = link.slice(1).split("&");
  return `#${parts.filter((part) => !OF_ONE_MAP.test(part)).join("&")}`;
}
