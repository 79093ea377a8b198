# A cyclic test for a crystal-plasticity UMAT in Abaqus, and for DAMASK.
phases:
  - name: copper
    grains: 100
    diameter: {lognormal: {mean: 20, sd: 5}}
mesh: {cells: 32, volumes: exact}
load: {type: uniaxial, axis: z, strain: 0.005, cycles: 3, rate: 1.0e-3}
output:
  abaqus:
    material: huang            # elastic, huang, oxford, icams, or the path of your own template
    reduced: false             # true gives C3D8R, with its hourglass stiffness
    split: true                # mesh, materials, constraints and steps in included files
