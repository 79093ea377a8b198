# A periodic polycrystal with the phases, grain sizes, shapes and texture of an EBSD map. Needs scan.ang.
ebsd:
  file: scan.ang               # a map in any vendor's format, a folder of slices or a table
  grains: 500
  frame: none                  # how the Euler frame lies in the map: edax1 to edax4, oxford_mtex
  threshold: 10                # degrees between grains
  # match_neighbours: true     # also the disorientations between neighbours
tessellation:
  type: anisotropic            # gives each phase `shape: ebsd`; `laguerre` gives round, convex grains
mesh: {volumes: exact}         # each grain gets its share of the voxels
