# A metal with pores on its grain boundaries.
domain: {size: [40, 40, 40]}
phases:
  - {name: aluminium, grains: 20}
  - name: pore
    fraction: 0.01
    diameter: {lognormal: {mean: 5, sd: 1}}
    inclusions: {site: boundary}   # or random, junction, interior; a `shape` makes ellipsoids
    void: true                     # without this, they are particles of a `material`
mesh: {type: tet, order: 2}        # linear tetrahedra are too stiff around a pore
