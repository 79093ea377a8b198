# A cell for each measured grain, with its volume, orientation, position and shape. Needs scan.ang.
ebsd:
  file: scan.ang               # a map, a folder of slices or a grain table
  fit: true
tessellation:
  type: anisotropic            # curved cells; `laguerre` gives convex ones, which follow a map less well
mesh:
  type: voxel                  # or tri or quad for a map, tet or hex for a stack
  volumes: exact               # each grain gets its share of the voxels
