// Canvas layers: the pack's own roads, and the dots of a search.

const TILE = 512;
// By road class: colour, and width at zoom 15. The last entry is for paths.
const ROADS = [
  ["#f0a868", 6], ["#f3b877", 5.5], ["#f6cf87", 5], ["#f8e3a3", 4.6], ["#ffffff", 4.4],
  ["#ffffff", 3.4], ["#ffffff", 3.2], ["#ffffff", 2.8], ["#ffffff", 1.8], ["#cbbfa8", 1.1], ["#c5bdb0", 1],
];
const FIRST_UNCASED = 9;

function trace(context, road) {
  context.moveTo(road[3], road[4]);
  for (let i = 5; i < road.length; i += 2) context.lineTo(road[i], road[i + 1]);
}

function drawRoads(context, roads, zoom) {
  const scale = 1.42 ** (zoom - 15);
  context.lineCap = context.lineJoin = "round";
  for (const casing of [true, false]) {
    for (const [roadClass, own] of Map.groupBy(roads, (road) => (road[1] ? "ferry" : road[0]))) {
      const [colour, width] = ROADS[roadClass] ?? ["#7aa7cc", 1.5];
      const isThin = !(roadClass < FIRST_UNCASED) || (width * scale < 1.5 && roadClass > 3);
      if (casing && isThin) continue;
      context.beginPath();
      own.forEach((road) => trace(context, road));
      context.setLineDash(roadClass === "ferry" ? [6, 6] : []);
      context.strokeStyle = casing || (isThin && colour === "#ffffff") ? "#cdc7bb" : colour;
      context.lineWidth = Math.max(width * scale, roadClass < 4 ? 1.6 : 0.7) + (casing ? 1.3 : 0);
      context.stroke();
    }
  }
}

function drawNames(context, roads) {
  Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { fillStyle: "#57534e", strokeStyle: "#fffd", lineWidth: 3 });
  context.setLineDash([]);
  const placed = [];
  for (const road of roads.toReversed().filter((one) => one[2])) {
    const name = road[2], half = context.measureText(name).width / 2;
    const [x0, y0] = road.slice(3, 5), [x1, y1] = road.slice(-2);
    const middle = 3 + 2 * Math.floor((road.length - 3) / 4);
    const [x, y] = road.length > 7 ? road.slice(middle, middle + 2) : [(x0 + x1) / 2, (y0 + y1) / 2];
    const fits = Math.hypot(x1 - x0, y1 - y0) > half && Math.min(x, y, TILE - x, TILE - y) > half;
    const clashes = (other) => other.name === name || Math.hypot(other.x - x, other.y - y) < 0.8 * (half + other.half);
    if (!fits || placed.some(clashes)) continue;
    placed.push({ name, x, y, half });
    context.save();
    context.translate(x, y);
    context.rotate(Math.atan((y1 - y0) / (x1 - x0)));
    context.strokeText(name, 0, 0);
    context.fillText(name, 0, 0);
    context.restore();
  }
}

function newCanvas() {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = TILE * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return [canvas, context];
}

export function roadLayer() {
  const layer = L.gridLayer({ tileSize: TILE, maxZoom: 20 });
  layer.createTile = ({ x, y, z }, done) => {
    const [canvas, context] = newCanvas();
    fetch(`page/tiles/${z - 1}/${x}/${y}`) // a tile twice the usual size is one zoom level out
      .then((response) => response.json())
      .then(({ roads }) => {
        drawRoads(context, roads, z);
        drawNames(context, roads);
        done(null, canvas);
      })
      .catch((error) => done(error, canvas));
    return canvas;
  };
  return layer;
}

export function dotLayer(map, groups) {
  const layer = L.gridLayer({ tileSize: TILE, maxZoom: 20, pane: "search" });
  const few = groups.every(([points]) => points.length < 400);
  const projected = groups.map(([points, colour]) => [points.map((point) => map.project(point, 0)), colour]);
  layer.createTile = ({ x, y, z }) => {
    const [canvas, context] = newCanvas();
    const radius = few ? 5 : 2;
    for (const [points, colour] of projected) {
      context.fillStyle = colour;
      for (const point of points) {
        const left = point.x * 2 ** z - x * TILE, top = point.y * 2 ** z - y * TILE;
        if (Math.min(left, top, TILE - left, TILE - top) < -radius) continue;
        context.beginPath();
        context.arc(left, top, radius, 0, 2 * Math.PI);
        context.fill();
      }
    }
    return canvas;
  };
  return layer;
}
