// Adds a solver's results to the page, beneath its view.

const { figures, curve, grains, textures } = RESULTS, part = document.createElement("section");
(document.getElementById("sections") ?? document.body.lastElementChild).before(part);
add(part, "h2", `Results from ${figures.solver}${figures.seeds ? `, the mean of ${figures.seeds} seeds` : ""}`);
const cautions = add(part, "ul", "", { style: "color: #9a3b00" }), row = add(part, "div", "", { className: "row" });
figures.warnings.forEach((warning) => add(cautions, "li", warning));

function column(name) {
  const at = curve.columns.indexOf(name);
  return at < 0 ? undefined : curve.rows.map((values) => values[at]);
}

if (figures.stiffness) {
  const frame = add(row, "figure"), interval = (i, j) => (figures.seeds ? ` ± ${(figures.stiffness_interval[i][j] / 1000).toFixed(1)}` : "");
  table(frame, figures.stiffness.map((entries, i) => entries.map((entry, j) => (entry / 1000).toFixed(1) + interval(i, j))));
  add(frame, "figcaption", `The stiffness in GPa, in the order ${figures.stiffness.length === 6 ? "11, 22, 33, 12, 13, 23" : "11, 22, 12"}.`);
} else {
  const range = (name) => Math.max(...column(`stress${name}`).map(Math.abs));
  const main = ["11", "22", "33", "12", "13", "23"].reduce((a, b) => (range(b) > range(a) ? b : a));
  const band = figures.seeds ? " The band is the 95 % confidence interval." : "";
  for (const [strain, stress, kind, suffix] of [[`strain${main}`, `stress${main}`, "True", ` ${main}`], ["equivalent_strain", "equivalent_stress", "Equivalent", ""]]) {
    const line = { x: column(strain), y: column(stress), spread: column(`${stress}_interval`) };
    lineChart(row, `${kind} stress against strain.${band}`, [`${kind} strain${suffix}`, `${kind} stress${suffix} in MPa`], line);
  }
}

const values = { modulus: figures.modulus, proof_stress: figures.proof_stress, ...figures.engineering_constants };
table(row, Object.entries(values).filter(([, value]) => value !== undefined).map(([name, value]) => {
  const [scale, unit] = name.startsWith("nu") ? [1, ""] : name === "proof_stress" ? [1, " MPa"] : [1000, " GPa"], scatter = figures.scatter?.[name];
  return [name.replace("proof_stress", "0.2 % proof stress"), brief(value / scale) + (scatter ? ` ± ${(scatter.interval / scale).toPrecision(2)}` : "") + unit];
}));
if (figures.seeds) add(part, "p", `A precision of ${100 * figures.precision} % needs ${figures.more_seeds} more seeds.`, { className: "note" });
if (grains) histogram(row, "The grains at the last result.", ["Equivalent of the mean stress in MPa", "Grains"], grains);
for (const { name, poles, before, after } of textures) {
  const figuresOfPhase = add(part, "div", "", { className: "row" });
  poles.forEach((family) => poleFigures(figuresOfPhase, family, [[`${name} before`, before], [`${name} after`, after]]));
}
