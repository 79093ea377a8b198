# An additively made steel: columns along the build direction z, with small round grains between them.
domain: {size: [200, 200, 300]}
phases:
  - name: columnar
    material: austenite
    fraction: 0.94
    diameter: {lognormal: {mean: 45, sd: 14}}
    shape: {aspect: [1, 1, 5], spread: 0.25, tilt: 14}
    orientations: {fibre: {crystal: [1, 0, 0], sample: z}, spread: 20}
  - name: equiaxed
    material: austenite
    diameter: {lognormal: {mean: 18, sd: 4}}
output: {formats: [abaqus, damask, vtk, report, ang], section: {normal: x, points: 200}}
