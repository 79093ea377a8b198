# Two phases with their own fractions and sizes.
domain:
  size: [60, 60, 60]           # with the sizes, this fixes the numbers of grains
phases:
  - name: ferrite
    fraction: 0.75             # of the volume
    diameter: {lognormal: {mean: 12, sd: 3}}
  - name: martensite           # takes the rest of the volume
    diameter: {uniform: {min: 5, max: 8}}
    material:                  # a preset, with any value overridden
      preset: martensite
      plastic: {xi_0_sl: [420, 470]}
mesh: {cells: 60, volumes: exact}
