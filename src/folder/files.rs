//! Every file that a run can write.

macro_rules! output_files {
    ($($file:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum OutputFile {
            $($file,)*
        }

        impl OutputFile {
            pub const ALL: &[Self] = &[$(Self::$file,)*];

            /// Relative to the output folder.
            pub fn name(self) -> &'static str {
                [$($name,)*][self as usize]
            }
        }
    };
}

output_files! {
    Summary = "summary.json",
    Grains = "grains.csv",
    Boundaries = "boundaries.csv",
    Cells = "cells.csv",
    Lamellae = "lamellae.csv",
    Labels = "labels.vti",
    Polyhedra = "polyhedra.csv",
    Ang = "section.ang",
    Ctf = "section.ctf",
    Job = "job.yaml",
    Report = "report.html",
    Deck = "rve.inp",
    DeckMesh = "mesh.inp",
    DeckMaterials = "materials.inp",
    DeckConstraints = "constraints.inp",
    DeckSteps = "steps.inp",
    VtkElements = "mesh.vtu",
    VtkImage = "mesh.vti",
    VtkCells = "cells.vtp",
    VtkBoundaries = "boundaries.vtp",
    Gmsh = "mesh.msh",
    DamaskGrid = "damask/grid.vti",
    DamaskMaterial = "damask/material.yaml",
    DamaskLoad = "damask/load.yaml",
    DeckScript = "abaqus_curve.py",
    Tess = "rve.tess",
    Stl = "grains.stl",
    FepxMesh = "fepx/simulation.msh",
    FepxConfiguration = "fepx/simulation.cfg",
    MooseMesh = "moose/mesh.msh",
    MooseAngles = "moose/angles.txt",
    MooseInput = "moose/rve.i",
}
