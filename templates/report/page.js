// Fills the page from DATA.

const { summary, scene } = DATA, { unit, size } = summary.domain, element = (id) => document.getElementById(id);
const PALETTE = [[90, 140, 215], [250, 200, 75], [95, 185, 120], [220, 100, 90], [160, 120, 200], [110, 205, 215], [230, 150, 190], [165, 165, 165]];
const viewer = new Viewer(element("view"), scene, size.length === 2);

function recolour() {
  const key = element("key"), kind = element("colour").value;
  const swatch = (colour, text) => add(key, "div", text).style.cssText = `border-left: 1.4em solid rgb(${colour}); padding-left: 0.5em`;
  key.replaceChildren();
  if (kind === "ipf") {
    viewer.colours = scene.map((grain) => grain.ipf);
    const keys = new Map(DATA.phases.map((phase, index) => [JSON.stringify(summary.phases[index].symmetry), phase.key]));
    keys.forEach(({ side, legend, colours }, symmetry) => {
      raster(key, `${symmetry.replace(/[{}"]/g, "")}: ${legend}`, side, 120, (at) => colours.slice(3 * at, 3 * at + 3));
    });
  } else if (kind === "phase") {
    viewer.colours = scene.map((grain) => PALETTE[grain.phase % PALETTE.length]);
    summary.phases.forEach((phase, index) => swatch(PALETTE[index % PALETTE.length], phase.name));
  } else {
    const top = Math.max(...scene.map((grain) => grain.size));
    viewer.colours = scene.map((grain) => ramp(grain.size / top));
    [0, 0.25, 0.5, 0.75, 1].forEach((share) => swatch(ramp(share), `${brief(share * top)} ${unit}`));
  }
  viewer.draw();
}

function section(title, note) {
  add(element("sections"), "h2", title);
  if (note) add(element("sections"), "p", note, { className: "note" });
  return add(element("sections"), "div", "", { className: "row" });
}

function showPhase(phase, index) {
  const row = section(summary.phases[index].name, "Pole figures are equal-area, with x to the right and y up. Peaks are multiples of random.");
  histogram(row, `Grains by diameter in ${unit}. Bars: achieved. Line: target.`, phase.achieved, phase.target.values);
  if (phase.angles) {
    const both = [...phase.angles, ...(phase.measuredAngles ?? [])];
    const bins = 4 * Math.ceil(Math.max(...both.map((share, at) => (share > 0 ? (at % phase.angles.length) + 1 : 0))) / 4);
    const padded = (shares) => shares && Array.from({ length: bins }, (_, bin) => shares[bin] ?? 0);
    const caption = `Share of neighbours by disorientation in degrees. Bars: generated.${phase.measuredAngles ? " Line: measured." : ""}`;
    histogram(row, caption, { low: 0, high: 5 * bins, values: padded(phase.angles) }, padded(phase.measuredAngles));
  }
  const textures = [["measured", phase.measuredTexture], ["generated", phase.texture]].filter(([, texture]) => texture.length);
  const figures = add(row, "div", "", { className: "row" });
  phase.poles.forEach((family) => poleFigures(figures, family, textures));
}

const ratios = (lengths) => lengths.map((length) => length.toFixed(2)).join("\u00a0:\u00a0");
summary.warnings.forEach((warning) => add(element("warnings"), "li", warning));
table(element("facts"), [
  ["Box", `${size.map(brief).join(" × ")} ${unit}`],
  ["Periodic along", [..."xyz"].filter((_, axis) => summary.domain.periodic[axis]).join(", ") || "no axis"],
  ["Grains", `${summary.grains}, ${summary.tessellation}${summary.grains_in_parts ? `, ${summary.grains_in_parts} in several parts` : ""}`],
  ["Worst volume error", summary.max_volume_error],
  ...(summary.points_in_own_grain ? [["Points of the map in their own grain", `${(100 * summary.points_in_own_grain).toFixed(1)} %`]] : []),
  ...summary.phases.filter(({ shape }) => shape).map(({ name, shape }) => [`Aspect of ${name}`, `${ratios(shape.aspect)}, for a target of ${ratios(shape.target_aspect)}`]),
  ["Elements", summary.mesh.elements ? `${summary.mesh.elements} ${summary.mesh.element}` : "none"],
]);
element("shown").textContent = (scene.length < summary.grains ? `The ${scene.length} grains nearest the origin, of ${summary.grains}. ` : "")
  + (viewer.isFlat ? "Scroll to zoom." : "Drag to turn, scroll to zoom.");
element("colour").onchange = recolour;
element("cut").oninput = (event) => { viewer.cut = event.target.value / 100; viewer.draw(); };
viewer.onPick = (grain) => { element("picked").textContent = `Grain ${grain.id}, ${summary.phases[grain.phase].name}, ${grain.size} ${unit} across.`; };
recolour();

const beside = (value, measured) => brief(value) + (measured === undefined ? "" : ` (${brief(measured)})`);
table(section("Phases", summary.phases.some((phase) => phase.measured) && "Measured values are in brackets."), [
  ["Phase", "Grains", "Fraction", `Mean diameter, ${unit}`, "Standard deviation"],
  ...summary.phases.map((phase) => [phase.name, phase.grains, ...["fraction", "mean_diameter", "sd_diameter"].map((key) => beside(phase[key], phase.measured?.[key]))]),
]);
DATA.phases.forEach(showPhase);

const accuracy = section("Volumes and mesh");
histogram(accuracy, "Grains by the decimal logarithm of their relative volume error.", DATA.errors);
if (DATA.quality) histogram(accuracy, `Elements by quality. The worst is ${brief(summary.mesh.min_quality)}, and 1 is ideal.`, DATA.quality);

const bounds = section("Stiffness bounds", "In GPa, in the order 11, 22, 33, 12, 13, 23.");
for (const [name, key] of [["Voigt (upper)", "voigt"], ["Reuss (lower)", "reuss"]]) {
  const frame = add(bounds, "figure");
  table(frame, summary.stiffness_bounds[key].map((row) => row.map((entry) => (entry / 1000).toFixed(1))));
  add(frame, "figcaption", name);
}

if (summary.assumptions.length) {
  const list = add(section("Assumed"), "ul");
  summary.assumptions.forEach((assumption) => add(list, "li", assumption));
}
add(add(section("Job"), "details"), "summary", "job.yaml, with every default filled in").after(Object.assign(document.createElement("pre"), { textContent: DATA.job }));
