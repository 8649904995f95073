// The map's small images, which are drawn on a canvas when MapLibre first asks for them.

const PIXEL_RATIO = 2;
const SIDE = 18;
const FOR_CARS = "#3568c4";
const FOR_HEALTH = "#d23c3c";
const FOR_FOOD = "#c96f17";
const FOR_SHOPPING = "#8a55b0";
const FOR_VISITORS = "#2f8a6b";
const FOR_TRANSPORT = "#2f7fa8";
const NEUTRAL = "#7b7f87";

// Each is a disc with a white `text`, or with a white `path` of lines in a square of 18 pixels.
const SYMBOLS = {
  fuel: { colour: FOR_CARS, path: "M5.5 13V5h4.5v8zM5.5 8.2h4.5M10 9.5h1.5v2.5h1.5V7l-1.3-1.3" },
  charger: { colour: FOR_VISITORS, path: "M10 4 6 9.7h3L8 14l4-5.7H9z" },
  parking: { colour: FOR_CARS, text: "P" },
  hospital: { colour: FOR_HEALTH, text: "H" },
  health: { colour: FOR_HEALTH, path: "M9 5v8M5 9h8" },
  food: { colour: FOR_FOOD, path: "M5.5 4.5v3h3v-3M7 4.5v9M12.3 13.5v-9c-1.6 1-1.6 4 0 5" },
  drink: { colour: FOR_FOOD, path: "M5 6h6v4a3 3 0 0 1-6 0zM11 7h2.3v2.5H11" },
  shop: { colour: FOR_SHOPPING, path: "M5.3 7.5h7.4l.5 5.3H4.8zM7 7.5a2 2.6 0 0 1 4 0" },
  groceries: { colour: FOR_SHOPPING, path: "M4 5h1.6l1.2 5.5h5.4L13.3 7H6M7.5 13h.1M11.5 13h.1" },
  bed: { colour: FOR_VISITORS, path: "M4.5 6v6.5M4.5 11h9v1.5M8 11V8.3h5.5V11M6.2 8.7h.1" },
  tent: { colour: FOR_VISITORS, path: "M4.5 12.5 9 5l4.5 7.5zM9 9.5v3" },
  water: { colour: FOR_TRANSPORT, path: "M9 4.5c4 5 3 8.5 0 8.5s-4-3.5 0-8.5z" },
  money: { colour: NEUTRAL, path: "M4.5 6.3h9v5.4h-9zM9 8.5v1" },
  post: { colour: NEUTRAL, path: "M4.7 6h8.6v6H4.7zM4.7 6 9 9.3 13.3 6" },
  toilets: { colour: NEUTRAL, text: "WC" },
  information: { colour: FOR_VISITORS, text: "i" },
  bus: { colour: FOR_TRANSPORT, path: "M5.5 5h7v7h-7zM5.5 9h7M7 12v1.5M11 12v1.5" },
  train: {
    colour: FOR_TRANSPORT,
    path: "M6 6.5q0-2 3-2t3 2V11H6zM6 8.2h6M7 11l-1.3 2.5M11 11l1.3 2.5",
  },
  plane: { colour: FOR_TRANSPORT, path: "M9 4v9M4.5 10 9 7.3l4.5 2.7M7.3 13.5 9 12.5l1.7 1" },
  ferry: { colour: FOR_TRANSPORT, path: "M4.5 9.5h9L12 12.5H6zM7 9.5v-3h4v3" },
  dot: { colour: NEUTRAL, radius: 3.5 },
};

const KINDS = {
  fuel: "fuel",
  charger: "charging_station",
  parking: "parking",
  hospital: "hospital",
  health: "pharmacy doctors dentist clinic",
  food: "restaurant fast_food bakery",
  drink: "cafe pub bar biergarten",
  groceries: "supermarket convenience",
  bed: "hotel motel hostel guest_house alpine_hut",
  tent: "camp_site caravan_site",
  water: "drinking_water",
  money: "bank atm",
  post: "post_office",
  toilets: "toilets",
  information: "information museum attraction",
};

/** The name of the symbol for each kind of place that has its own. */
export const SYMBOL_OF_KIND = Object.fromEntries(
  Object.entries(KINDS).flatMap(([symbol, kinds]) =>
    kinds.split(" ").map((kind) => [kind, symbol]),
  ),
);

function drawDisc(pen, { colour, radius = SIDE / 2 - 0.5, path, text }) {
  pen.fillStyle = colour;
  pen.arc(SIDE / 2, SIDE / 2, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.fillStyle = "white";
  pen.strokeStyle = "white";
  if (path) pen.stroke(new Path2D(path));
  if (!text) return;
  pen.font = `bold ${text.length > 1 ? 8 : 12}px sans-serif`;
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.fillText(text, SIDE / 2, SIDE / 2 + 0.5);
}

function drawShield(pen, colour) {
  pen.fillStyle = colour;
  pen.strokeStyle = "#6b7280";
  pen.lineWidth = 1;
  pen.fillRect(0.5, 0.5, SIDE - 1, SIDE - 1);
  pen.strokeRect(0.5, 0.5, SIDE - 1, SIDE - 1);
}

/** Add the image of a name in the style to a MapLibre map. */
export function addSymbol(map, name) {
  const canvas = document.createElement("canvas");
  canvas.width = PIXEL_RATIO * SIDE;
  canvas.height = canvas.width;
  const pen = canvas.getContext("2d");
  const options = { pixelRatio: PIXEL_RATIO };
  pen.scale(PIXEL_RATIO, PIXEL_RATIO);
  Object.assign(pen, { lineWidth: 1.3, lineCap: "round", lineJoin: "round" });
  if (name === "one-way") {
    pen.strokeStyle = "#8a8f99";
    pen.stroke(new Path2D("M2 9h13M11.5 6.3 15 9l-3.5 2.7"));
  } else if (name.endsWith("shield")) {
    drawShield(pen, name === "shield" ? "white" : FOR_CARS);
    const middle = [[2 * PIXEL_RATIO, canvas.width - 2 * PIXEL_RATIO]]; // stretches round the text
    Object.assign(options, { stretchX: middle, stretchY: middle });
  } else {
    drawDisc(pen, SYMBOLS[name]);
  }
  map.addImage(name, pen.getImageData(0, 0, canvas.width, canvas.height), options);
}
