# The effective stiffness of a small copper polycrystal.
phases:
  - name: copper
    grains: 12
    diameter: {lognormal: {mean: 20, sd: 5}}
mesh: {cells: 12}
load: {type: stiffness}
output:
  formats: [abaqus, report]
  abaqus: {solver: calculix}
