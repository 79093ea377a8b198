# A periodic polycrystal of one phase, as voxels.
seed: 1                        # decides every random choice
domain:
  unit: um                     # nm, um, mm or m
  periodic: true               # or one flag an axis: [true, true, false]
  # size: [100, 100, 100]      # by default, the cube that holds the grains
phases:
  - name: copper               # the name of a material preset brings that material
    grains: 200
    diameter: {lognormal: {mean: 20, sd: 7}}
    orientations: random       # or {euler: [30, 40, 50]}, in Bunge degrees
tessellation:
  lloyd_steps: 5               # more steps give rounder grains
  tolerance: 1.0e-6            # on every grain's relative volume error
mesh:
  type: voxel
  cells: 64                    # along the longest side
  volumes: exact               # each grain gets its share of the voxels; or sampled
load: {type: uniaxial, axis: x, strain: 0.01}
output:
  formats: [abaqus, vtk, damask, report]
