//! From arrays to cells, and from a job to mesh nodes, with no file on the way:
//!
//! ```text
//! cargo run --release --example in_memory
//! ```

use grainsmith::{Job, TessellateOptions, tessellate};

fn main() -> grainsmith::Result<()> {
    let points = [[0.1, 0.2, 0.3], [0.6, 0.3, 0.7], [0.4, 0.8, 0.2], [0.8, 0.7, 0.6]];
    let volumes = [0.1, 0.2, 0.3, 0.4];
    let options = TessellateOptions::new(&[1.0, 1.0, 1.0]).lloyd_steps(5).tolerance(1e-9);
    let cells = tessellate(&points, &volumes, &options)?;
    for (generator, volume) in cells.generators().iter().zip(cells.volumes()) {
        println!("the cell of {generator:.3?} has the volume {volume:.9}");
    }

    let job = Job::parse("phases: [{name: copper, grains: 50, diameter: 20}]", ".")?;
    let mut rve = job.generate()?;
    let mesh = rve.mesh(&[("type", "tet")])?;
    println!(
        "{} grains in {} tetrahedra, with {} nodes",
        rve.grain_count(),
        mesh.grains().len(),
        mesh.nodes().len()
    );
    let grain = mesh.grains()[0];
    println!("the first is in grain {grain}, at {:.1?} degrees:", rve.orientations()[grain as usize - 1]);
    for &node in &mesh.elements()[..mesh.nodes_per_element()] {
        println!("  node {node} at {:.3?}", mesh.nodes()[node as usize]);
    }
    Ok(())
}
