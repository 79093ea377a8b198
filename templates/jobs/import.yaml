# A measured map, or another program's polycrystal, meshed as it is. Needs scan.ang.
import:
  file: scan.ang               # or a folder of slices, .dream3d, .vti, .tess, .tesr, .npy or .tif
  # crop: {x: [0, 50]}         # a part of an image
  # extrude: 20                # a slab of a 2D file, for tet or hex
  fill: true                   # `false` leaves the points with no grain void
mesh: {type: tri}              # or quad; in 3D, tet or hex; or voxel, for the image's own grid
