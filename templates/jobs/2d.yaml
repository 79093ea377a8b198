# A plane polycrystal, with two populations of grains.
domain:
  size: [300, 200]             # two numbers make the job 2D
phases:
  - name: aluminium
    diameter:
      mixture:                 # `weight` is a share of the grains, `fraction` of the area
        - {weight: 0.8, normal: {mean: 8, sd: 1.5}}
        - {weight: 0.2, lognormal: {mean: 25, sd: 4}}
mesh: {cells: 300, volumes: exact}
output:
  abaqus: {plane: strain}      # or stress
