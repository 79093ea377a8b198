// Tables, and charts that can be saved as SVG. Text only ever enters the page as text nodes.

const INK = "#222", BARS = "#8db7e0", LINE = "#c2410c";

function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

function mark(parent, tag, attributes, text = "") {
  const node = Object.assign(document.createElementNS("http://www.w3.org/2000/svg", tag), { textContent: text });
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value));
  return parent.appendChild(node);
}

function brief(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return String(value ?? "");
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

function table(parent, rows) {
  const body = add(parent, "table");
  for (const row of rows) {
    const line = add(body, "tr");
    row.forEach((value) => add(line, "td", brief(value)));
  }
}

function download(name, blob) {
  Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) }).click();
}

// An empty drawing, over its caption and a button that saves it.
function chart(parent, caption, width, height) {
  const frame = add(parent, "figure"), font = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 13, "text-anchor": "middle" };
  const drawing = mark(frame, "svg", { width, height, viewBox: `0 0 ${width} ${height}`, fill: INK, ...font });
  mark(drawing, "rect", { width, height, fill: "#fff" });
  frame.style.width = `${width}px`;
  const name = caption.toLowerCase().match(/[a-z0-9]+/g).slice(0, 5).join("-");
  add(add(frame, "figcaption", `${caption} `), "button", "Save SVG").onclick = () => {
    download(`${name}.svg`, new Blob([new XMLSerializer().serializeToString(drawing)], { type: "image/svg+xml" }));
  };
  return drawing;
}

function stroke(drawing, points, attributes = {}) {
  const path = points.map((point) => point.map((value) => value.toFixed(1))).join(" ");
  mark(drawing, "polyline", { points: path, fill: "none", stroke: INK, ...attributes });
}

// Round numbers, 1, 2 or 5 times a power of ten apart, from `low` or below to `high` or above.
function ticks(low, high, most = 6, leastStep = 0) {
  const rough = Math.max((high - low || Math.abs(high) || 1) / most, leastStep), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
  const first = Math.floor(low / step + 1e-6), last = Math.max(first + 1, Math.ceil(high / step - 1e-6));
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function tickLabel(value) {
  const isExtreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e6);
  return (isExtreme ? value.toExponential() : String(value)).replace(/^-/, "−");
}

// A chart with axes that run through these ticks. Returns it with the place of a point.
function plot(parent, caption, [xTitle, yTitle], xTicks, yTicks) {
  const drawing = chart(parent, caption, 500, 310), [left, right, top, bottom] = [72, 478, 30, 262];
  const along = (marks, from, to) => (value) => from + ((to - from) * (value - marks[0])) / (marks.at(-1) - marks[0]);
  const x = along(xTicks, left, right), y = along(yTicks, bottom, top);
  for (const tick of xTicks) {
    stroke(drawing, [[x(tick), bottom], [x(tick), bottom + 5]]);
    mark(drawing, "text", { x: x(tick), y: bottom + 19 }, tickLabel(tick));
  }
  for (const tick of yTicks) {
    stroke(drawing, [[left - 5, y(tick)], [left, y(tick)]]);
    mark(drawing, "text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, tickLabel(tick));
  }
  stroke(drawing, [[left, top], [left, bottom], [right, bottom]]);
  mark(drawing, "text", { x: (left + right) / 2, y: bottom + 40 }, xTitle);
  mark(drawing, "text", { transform: `translate(16 ${(top + bottom) / 2}) rotate(-90)` }, yTitle);
  return [drawing, (across, up) => [x(across), y(up)]];
}

// Each series has even bins from `low` to `high`. The first is drawn as bars, and the others as steps or as a curve.
function histogram(parent, caption, titles, ...series) {
  const { low, high, values } = series[0], top = Math.max(...series.flatMap((own) => own.values));
  const [drawing, at] = plot(parent, caption, titles, ticks(low, high, 8), ticks(0, top, 5, values.every(Number.isInteger) ? 1 : 0));
  series.forEach((own, index) => {
    const edge = (bin) => own.low + (bin * (own.high - own.low)) / own.values.length;
    const style = own.isCurve ? { "stroke-dasharray": "5 3", "stroke-width": 1.5 } : { stroke: LINE, "stroke-width": 2 };
    if (index === 0) {
      own.values.forEach((value, bin) => {
        const [[x, y], [end, base]] = [at(edge(bin), value), at(edge(bin + 1), 0)];
        if (value > 0) mark(drawing, "rect", { x: x + 0.5, y, width: end - x - 1, height: Math.max(0, base - y - 0.5), fill: BARS });
      });
    } else {
      stroke(drawing, own.values.flatMap((value, bin) => (own.isCurve ? [bin + 0.5] : [bin, bin + 1]).map((place) => at(edge(place), value))), style);
    }
    if (!own.name) return;
    const left = 84 + 120 * index;
    stroke(drawing, [[left, 12], [left + 22, 12]], index === 0 ? { stroke: BARS, "stroke-width": 10 } : style);
    mark(drawing, "text", { x: left + 28, y: 16, "text-anchor": "start" }, own.name);
  });
}

// `spread` is the half-width of a band about the line.
function lineChart(parent, caption, titles, { x, y, spread }) {
  const [lower, upper] = [-1, 1].map((sign) => y.map((value, row) => value + sign * (spread?.[row] ?? 0)));
  const covering = (values) => ticks(values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b)));
  const [drawing, at] = plot(parent, caption, titles, covering(x), covering([...lower, ...upper]));
  const along = (values) => values.map((value, row) => at(x[row], value));
  if (spread) stroke(drawing, [...along(lower), ...along(upper).reverse()], { stroke: "none", fill: BARS, "fill-opacity": 0.6 });
  stroke(drawing, along(y), { stroke: LINE, "stroke-width": 2 });
}

// From pale to dark, for a share from 0 to 1.
function ramp(share) {
  const stops = [[255, 250, 205], [110, 195, 185], [35, 100, 170], [15, 25, 85]];
  const at = Math.min(2.999, Math.max(0, 3 * share)), low = Math.floor(at);
  return stops[low].map((value, k) => Math.round(value + (at - low) * (stops[low + 1][k] - value)));
}

// The address of a picture whose pixels are counted from the bottom left.
function raster([width, height], colourAt) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height }), image = new ImageData(width, height);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) image.data.set([...colourAt(column, row), 255], 4 * ((height - 1 - row) * width + column));
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

const POLE_NODES = 81, POLE_PIXELS = 420, POLE_SHARPNESS = 90;

// Multiples of a random density, at the nodes of a square about the upper hemisphere's equal-area projection.
function poleDensity(texture, members) {
  const poles = texture.flatMap((g) => members.map(([a, b, c]) => [...[0, 1, 2].map((k) => a * g[k] + b * g[3 + k] + c * g[6 + k]), g[9]]));
  const total = poles.reduce((sum, pole) => sum + pole[3], 0);
  return Array.from({ length: POLE_NODES ** 2 }, (_, at) => {
    const [u, v] = [at % POLE_NODES, Math.floor(at / POLE_NODES)].map((index) => (2 * index) / (POLE_NODES - 1) - 1);
    const square = u * u + v * v, x = u * Math.sqrt(2 - square), y = v * Math.sqrt(2 - square);
    if (square > 1.1) return 0;
    let sum = 0;
    for (const pole of poles) {
      const cosine = Math.abs(x * pole[0] + y * pole[1] + (1 - square) * pole[2]);
      if (cosine > 0.9) sum += pole[3] * Math.exp(POLE_SHARPNESS * (cosine - 1));
    }
    return (POLE_SHARPNESS * sum) / total;
  });
}

// The figures of one family share their contour levels.
function poleFigures(parent, { name, members }, textures) {
  const densities = textures.map(([, texture]) => poleDensity(texture, members));
  const levels = ticks(0, Math.max(2, ...densities.flat()), 10), bands = levels.length - 1, [x, y, side] = [8, 24, 180];
  const colours = levels.slice(1).map((_, band) => ramp(band / (bands - 1)));
  densities.forEach((density, at) => {
    const drawing = chart(parent, `${name} ${textures[at][0]}, peak ${Math.max(...density).toFixed(1)}`, 246, 212);
    const colourAt = (...pixel) => {
      const [u, v] = pixel.map((index) => ((index + 0.5) / POLE_PIXELS) * (POLE_NODES - 1)), node = Math.floor(v) * POLE_NODES + Math.floor(u);
      if (Math.hypot(2 * u - POLE_NODES + 1, 2 * v - POLE_NODES + 1) > POLE_NODES - 1) return [255, 255, 255];
      const inRow = (first) => density[first] + (u % 1) * (density[first + 1] - density[first]);
      const value = inRow(node) + (v % 1) * (inRow(node + POLE_NODES) - inRow(node));
      return colours[Math.min(bands - 1, Math.floor(value / levels[1]))];
    };
    mark(drawing, "image", { x, y, width: side, height: side, href: raster([POLE_PIXELS, POLE_PIXELS], colourAt) });
    mark(drawing, "circle", { cx: x + side / 2, cy: y + side / 2, r: side / 2, fill: "none", stroke: INK });
    mark(drawing, "text", { x: x + side / 2, y: y - 6 }, "y");
    mark(drawing, "text", { x: x + side + 8, y: y + side / 2 + 4 }, "x");
    mark(drawing, "text", { x: 0, y: 14, "text-anchor": "start" }, name);
    mark(drawing, "text", { x: 224, y: 12, "font-size": 11 }, "m.r.d.");
    const height = (band) => y + side * (1 - band / bands);
    colours.forEach((colour, band) => mark(drawing, "rect", { x: 208, y: height(band + 1), width: 11, height: side / bands, fill: `rgb(${colour})` }));
    levels.forEach((level, band) => mark(drawing, "text", { x: 222, y: height(band) + 4, "font-size": 11, "text-anchor": "start" }, tickLabel(level)));
  });
}
