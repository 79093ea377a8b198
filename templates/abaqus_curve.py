"""Writes curve.csv from rve.odb. In this folder, run:

    abaqus python abaqus_curve.py
    grainsmith results .

It suits the Python 2 of older Abaqus releases too.
"""

import json

from odbAccess import openOdb


def vectors(frame, name, **options):
    """A nodal field, by node."""
    if name not in frame.fieldOutputs.keys():
        return {}
    values = frame.fieldOutputs[name].getSubset(**options).values if options else frame.fieldOutputs[name].values
    return dict((value.nodeLabel, [float(part) for part in value.data] + [0.0]) for value in values)


def mean_displacement(frame, instance, name):
    values = list(vectors(frame, "U", region=instance.nodeSets[name]).values())
    return [sum(value[row] for value in values) / len(values) for row in range(3)]


def main():
    with open("summary.json") as file:
        summary = json.load(file)
    size, periodic = summary["domain"]["size"], summary["domain"]["periodic"]
    dim, volume = len(size), summary["domain"]["volume"]
    database = openOdb("rve.odb", readOnly=True)
    instance = list(database.rootAssembly.instances.values())[0]
    places = dict((node.label, node.coordinates) for node in instance.nodes)
    entries = [(row, column) for row in range(3) for column in range(3)]
    lines = [
        ["time"] + [tensor + str(row + 1) + str(column + 1) for tensor in "FP" for row, column in entries] + ["job"]
    ]
    for number, step in enumerate(database.steps.values()):
        for frame in list(step.frames)[1 if number else 0 :]:
            gradient = dict((entry, float(entry[0] == entry[1])) for entry in entries)
            for column, axis in enumerate("XYZ"[:dim]):
                ends = [("REF_" + axis, 1)] if periodic[column] else [(axis + "1", 1), (axis + "0", -1)]
                for name, sign in ends if all(name in instance.nodeSets.keys() for name, _ in ends) else []:
                    for row, part in enumerate(mean_displacement(frame, instance, name)[:dim]):
                        gradient[row, column] += sign * part / size[column]
            # The mean stress is the moment of the outer forces. A reference node lies one period from the origin.
            stress = dict((entry, 0.0) for entry in entries)
            for node, force in list(vectors(frame, "RF").items()) + list(vectors(frame, "CF").items()):
                for row, column in entries if any(force) else []:
                    if max(row, column) < dim:
                        stress[row, column] += force[row] * float(places[node][column]) / volume
            values = [tensor[entry] for tensor in (gradient, stress) for entry in entries]
            lines.append([repr(value) for value in [step.totalTime + frame.frameValue] + values])
            lines[-1].append(str(summary["job_checksum"]))
    with open("curve.csv", "w") as file:
        file.write("".join(",".join(line) + "\n" for line in lines))


main()
