"""Stands in for Abaqus's odbAccess: a periodic box of 2 by 3 by 4, pulled along x by 0.001 at 200 MPa."""

from types import SimpleNamespace as Thing

PLACES = {1: (2, 0, 0), 2: (0, 3, 0), 3: (0, 0, 4)}
MOVES = {1: (0.002, 0, 0), 2: (0, -0.0009, 0), 3: (0, 0, -0.0012)}
FORCES = {1: (200 * 3 * 4, 0, 0)}


def field(vectors, share):
    values = [Thing(nodeLabel=node, data=[share * part for part in vector]) for node, vector in vectors.items()]
    return Thing(
        values=values, getSubset=lambda region: Thing(values=[own for own in values if own.nodeLabel == region])
    )


def openOdb(path, readOnly):
    nodes = [Thing(label=node, coordinates=place) for node, place in PLACES.items()]
    instance = Thing(nodes=nodes, nodeSets={"REF_X": 1, "REF_Y": 2, "REF_Z": 3})
    frames = [Thing(frameValue=t, fieldOutputs={"U": field(MOVES, t), "RF": field(FORCES, t)}) for t in (0.0, 1.0)]
    return Thing(rootAssembly=Thing(instances={"PART-1-1": instance}), steps={"A": Thing(totalTime=0.0, frames=frames)})
