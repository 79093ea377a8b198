# A rolled dual-phase steel: flat ferrite grains with a rolling texture, and bands of martensite.
domain: {size: [90, 60, 40]}
phases:
  - name: ferrite
    fraction: 0.85
    diameter: {lognormal: {mean: 11, sd: 3}}
    shape: {aspect: [4, 2, 1], spread: 0.2, tilt: 10}
    orientations: {mixture: [{fibre: gamma, spread: 10}, {fibre: alpha, spread: 10}]}
  - name: martensite
    diameter: 6
    shape: {aspect: [2, 1.5, 1], tilt: 20}
    placement: {bands: {axis: z, count: 2}}
