# A curved cell for each grain of a map. This map is synthetic: run ../additive.yaml first, which writes it.
ebsd: {file: ../additive.out/section.ang, fit: true, threshold: 2}
tessellation: {type: anisotropic}
