# Grains from a table of your own. Needs grains.csv.
domain:
  size: [100, 100, 100]        # the volumes are scaled to fill it
  periodic: false
phases:
  - name: nickel
    # A header, then a row a grain: any of volume (or diameter); x, y, z; phi1, Phi, phi2.
    table: grains.csv
    # table: {file: grains.txt, columns: {volume: 4}, angles: radians}
tessellation:
  lloyd_steps: 0               # keep the positions of the table
mesh: {volumes: exact}         # each grain gets its share of the voxels
