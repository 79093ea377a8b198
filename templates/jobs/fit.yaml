# A cell for each measured grain, with its volume, orientation and position.
ebsd:
  file: scan.ang               # a map, a folder of slices or a grain table
  fit: true
mesh:
  type: voxel                  # or tri or quad for a map, tet or hex for a stack
  volumes: exact               # each grain gets its share of the voxels
