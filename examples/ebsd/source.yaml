# The job behind synthetic.ang: its section.ang is that map, but for a few points.
domain: {size: [120, 120, 120]}
phases:
  - name: ferrite
    fraction: 0.7
    diameter: {lognormal: {mean: 11, sd: 3}}
    orientations: {fibre: gamma, spread: 12}
  - name: austenite
    diameter: {lognormal: {mean: 8, sd: 2}}
mesh: {type: none}
output: {formats: [ang], section: {points: 90}}
