// Fills the page from DATA.

const { summary } = DATA, { unit, size } = summary.domain, element = (id) => document.getElementById(id);
const PALETTE = [[90, 140, 215], [250, 200, 75], [95, 185, 120], [220, 100, 90], [160, 120, 200], [110, 205, 215], [230, 150, 190], [165, 165, 165]];
const viewer = new Viewer(element("view"), size.length === 2), unitName = unit.replace("um", "µm");

function unpacked({ pixels, colours }) {
  const bytes = Uint8Array.from(atob(colours), (letter) => letter.charCodeAt(0));
  return raster(pixels, (column, row) => bytes.subarray(3 * (row * pixels[0] + column)).subarray(0, 3));
}

function showScene() {
  const kind = element("scene").value, { count, grains } = DATA[kind];
  const [total, things] = kind === "cells" ? [summary.grains, "grains"] : [summary.mesh.elements, "elements"];
  element("shown").textContent = (count < total ? `The ${count} ${things} nearest the origin, of ${total}. ` : "")
    + (viewer.isFlat ? "Scroll to zoom." : "Drag to turn, scroll to zoom.");
  viewer.load(grains, { showsFaces: kind === "elements", isHollow: kind === "elements" && summary.mesh.thickness !== undefined });
  recolour();
}

function recolour() {
  const key = element("key"), kind = element("colour").value, scene = viewer.grains;
  const swatch = (colour, text) => add(key, "div", text).style.cssText = `border-left: 1.4em solid rgb(${colour}); padding-left: 0.5em`;
  key.replaceChildren();
  if (kind === "ipf") {
    viewer.colours = scene.map((grain) => (summary.phases[grain.phase].void ? [245, 245, 245] : grain.ipf));
    const keys = new Map(DATA.phases.map((phase, index) => [JSON.stringify(summary.phases[index].symmetry), phase.key]));
    keys.forEach((picture, symmetry) => {
      const frame = add(key, "figure");
      add(frame, "img", "", { src: unpacked(picture), width: 120, alt: "The key to the colours" });
      add(frame, "figcaption", `${symmetry.replace(/[{}"]/g, "")}: ${picture.legend}`);
    });
  } else if (kind === "phase") {
    viewer.colours = scene.map((grain) => PALETTE[grain.phase % PALETTE.length]);
    summary.phases.forEach((phase, index) => swatch(PALETTE[index % PALETTE.length], phase.name));
  } else {
    const top = Math.max(...scene.map((grain) => grain.size));
    viewer.colours = scene.map((grain) => ramp(grain.size / top));
    [0, 0.25, 0.5, 0.75, 1].forEach((share) => swatch(ramp(share), `${brief(share * top)} ${unitName}`));
  }
  viewer.draw();
}

function section(title, note) {
  add(element("sections"), "h2", title);
  if (note) add(element("sections"), "p", note, { className: "note" });
  return add(element("sections"), "div", "", { className: "row" });
}

// Both are drawn to one scale, unless that would leave one of them tiny.
function showMaps(pictures) {
  const row = section("The map", "Coloured by orientation (IPF z), with x to the right and y up. Black is not indexed, or void.");
  const longest = Math.max(...pictures.flatMap((picture) => picture.size));
  const captions = ["Measured: the map, or the middle slice of a stack.", size.length === 2 ? "The polycrystal." : "The polycrystal's middle section, normal to z."];
  pictures.forEach((picture, at) => {
    const own = Math.max(...picture.size), scale = 500 / (own < longest / 3 ? own : longest), [width, height] = picture.size.map((side) => side * scale);
    const drawing = chart(row, captions[at], Math.ceil(Math.max(width, 260)), Math.ceil(height) + 26), bar = ticks(0, own)[1];
    mark(drawing, "image", { width, height, preserveAspectRatio: "none", "image-rendering": "pixelated", href: unpacked(picture) });
    stroke(drawing, [[0, height + 13], [bar * scale, height + 13]], { "stroke-width": 4 });
    mark(drawing, "text", { x: bar * scale + 6, y: height + 18, "text-anchor": "start" }, `${tickLabel(bar)} ${unitName}`);
  });
}

function showPhase(phase, index) {
  const row = section(summary.phases[index].name, "Pole figures are equal-area, in multiples of a random distribution (m.r.d.).");
  histogram(row, "Grain sizes.", [`Equivalent diameter in ${unitName}`, "Grains"], { ...phase.achieved, name: "achieved" }, { ...phase.target, name: "target" });
  if (summary.phases[index].void) return;
  if (phase.angles) {
    const high = Math.min(180, 10 * Math.ceil((phase.randomAngles.findLastIndex((share) => share > 0) + 1) / 5));
    const series = (name, values, width) => ({ name, low: 0, high, values: values.slice(0, high / width), isCurve: name === "random" });
    const perDegree = (shares) => shares.map((share) => share / 5), measured = phase.measuredAngles ? [series("measured", perDegree(phase.measuredAngles), 5)] : [];
    histogram(row, "Disorientations between neighbours.", ["Disorientation in degrees", "Share of pairs per degree"],
      series("generated", perDegree(phase.angles), 5), ...measured, series("random", phase.randomAngles, 2));
  }
  const textures = [["measured", phase.measuredTexture], ["generated", phase.texture]].filter(([, texture]) => texture.length);
  const figures = add(row, "div", "", { className: "row", style: "width: 100%" });
  phase.poles.forEach((family) => poleFigures(figures, family, textures));
}

const ratios = (lengths) => lengths.map((length) => length.toFixed(2)).join("\u00a0:\u00a0");
summary.warnings.forEach((warning) => add(element("warnings"), "li", warning));
table(element("facts"), [
  ["Box", `${size.map(brief).join(" × ")} ${unitName}`],
  ["Periodic along", [..."xyz"].filter((_, axis) => summary.domain.periodic[axis]).join(", ") || "no axis"],
  ["Grains", `${summary.grains}, ${summary.tessellation}${summary.grains_in_parts ? `, ${summary.grains_in_parts} in several parts` : ""}`],
  ["Worst volume error", summary.max_volume_error],
  ...(summary.points_in_own_grain ? [["Points of the map in their own grain", `${(100 * summary.points_in_own_grain).toFixed(1)} %`]] : []),
  ...summary.phases.filter(({ shape }) => shape).map(({ name, shape }) => [`Aspect of ${name}`, `${ratios(shape.aspect)}, for a target of ${ratios(shape.target_aspect)}`]),
  ["Elements", summary.mesh.elements ? `${summary.mesh.elements} ${summary.mesh.element}` : "none"],
]);
element("scene").options[1].disabled = !DATA.elements;
element("scene").onchange = showScene;
element("save").onclick = () => viewer.snapshot((blob) => download("view.png", blob));
element("colour").onchange = recolour;
element("cut").oninput = (event) => { viewer.cut = event.target.value / 100; viewer.draw(); };
viewer.onPick = (grain) => { element("picked").textContent = `Grain ${grain.id}, ${summary.phases[grain.phase].name}, ${grain.size} ${unitName} across.`; };
showScene();
if (DATA.maps) showMaps(DATA.maps);

const beside = (value, measured) => brief(value) + (measured === undefined ? "" : ` (${brief(measured)})`);
table(section("Phases", summary.phases.some((phase) => phase.measured) && "Measured values are in brackets."), [
  ["Phase", "Grains", "Fraction", `Mean diameter, ${unitName}`, "Standard deviation"],
  ...summary.phases.map((phase) => [phase.name, phase.grains, ...["fraction", "mean_diameter", "sd_diameter"].map((key) => beside(phase[key], phase.measured?.[key]))]),
]);
DATA.phases.forEach(showPhase);

const accuracy = section("Volumes and mesh");
histogram(accuracy, "Grains by volume error.", ["Decimal logarithm of the relative volume error", "Grains"], DATA.errors);
if (DATA.quality) histogram(accuracy, `Elements by quality. The worst is ${brief(summary.mesh.min_quality)}, and 1 is ideal.`, ["Quality", "Elements"], DATA.quality);

if (summary.stiffness_bounds) {
  const bounds = section("Stiffness bounds", "In GPa, in the order 11, 22, 33, 12, 13, 23.");
  for (const [name, key] of [["Voigt (upper)", "voigt"], ["Reuss (lower)", "reuss"]]) {
    const frame = add(bounds, "figure");
    table(frame, summary.stiffness_bounds[key].map((row) => row.map((entry) => (entry / 1000).toFixed(1))));
    add(frame, "figcaption", name);
  }
}

if (summary.assumptions.length) {
  const list = add(section("Assumed"), "ul");
  summary.assumptions.forEach((assumption) => add(list, "li", assumption));
}
add(add(section("Job"), "details"), "summary", "job.yaml, with every default filled in").after(Object.assign(document.createElement("pre"), { textContent: DATA.job }));
