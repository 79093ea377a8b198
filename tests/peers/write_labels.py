"""Write one image of labels in many ways, with NumPy, Pillow and VTK. Prints the files' names."""

import json
import sys
from itertools import product
from pathlib import Path

import numpy as np
import vtk
from PIL import Image
from vtk.util.numpy_support import numpy_to_vtk

folder = Path(sys.argv[1])
z, y, x = np.indices((3, 4, 5))
labels = 1 + (x > 1) + 2 * (y > 0) + 300 * (z == 2)

for number, kind in enumerate(["<u2", ">i4", "<i8", "<f4"]):
    np.save(folder / f"c{number}.npy", labels.astype(kind))
np.save(folder / "fortran.npy", np.asfortranarray(labels))

for kind, compression in product(["uint16", "int32", "float32"], [None, "tiff_lzw", "tiff_adobe_deflate"]):
    first, *rest = (Image.fromarray(page.astype(kind)) for page in labels)
    first.save(folder / f"{kind}-{compression}.tif", save_all=True, append_images=rest, compression=compression)

image = vtk.vtkImageData()
image.SetDimensions(6, 5, 4)
array = numpy_to_vtk(labels.ravel())
array.SetName("grain")
image.GetCellData().AddArray(array)
for mode, is_encoded, is_compressed, header in product(range(3), range(2), range(2), [32, 64]):
    writer = vtk.vtkXMLImageDataWriter()
    writer.SetFileName(str(folder / f"{mode}-{is_encoded}-{is_compressed}-{header}.vti"))
    writer.SetDataMode(mode)
    writer.SetEncodeAppendedData(is_encoded)
    writer.SetCompressorType(is_compressed)
    writer.SetHeaderType(header)
    writer.SetBlockSize(64)
    writer.SetInputData(image)
    writer.Write()

print(json.dumps(sorted(path.name for path in folder.iterdir())))
