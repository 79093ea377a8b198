//! Voxels with exact volumes, counted and searched for islands by brute force.

use grainsmith::Job;

/// The grain of each voxel, and each grain's volume.
fn voxels(job: &str, volumes: &str) -> (Vec<u32>, Vec<f64>) {
    let mut job = Job::parse(job, ".").unwrap();
    job.set("mesh.volumes", volumes).unwrap();
    let mut rve = job.generate().unwrap();
    (rve.mesh(&[]).unwrap().grains().to_vec(), rve.volumes())
}

/// How many pieces each grain is in, joined by faces.
fn pieces(grains: &[u32], cells: [usize; 3], is_periodic: bool, count: usize) -> Vec<usize> {
    let (mut pieces, mut seen) = (vec![0; count], vec![false; grains.len()]);
    for first in 0..grains.len() {
        pieces[grains[first] as usize - 1] += usize::from(!seen[first]);
        let mut open = vec![first];
        while let Some(voxel) = open.pop() {
            if grains[voxel] != grains[first] || std::mem::replace(&mut seen[voxel], true) {
                continue;
            }
            for (layers, stride) in cells.into_iter().zip([1, cells[0], cells[0] * cells[1]]) {
                let layer = voxel / stride % layers;
                let beside = [layer + 1, layer + layers - 1].map(|other| other % layers).into_iter();
                open.extend(
                    beside
                        .filter(|other| is_periodic || other.abs_diff(layer) == 1)
                        .map(|other| voxel - layer * stride + other * stride),
                );
            }
        }
    }
    pieces
}

/// Returns the share of the voxels that differ from the sampled ones.
fn assert_exact(job: &str, cells: [usize; 3], is_periodic: bool) -> f64 {
    let [(sampled, _), (exact, volumes)] = ["sampled", "exact"].map(|volumes| voxels(job, volumes));
    let (mut counts, total) = (vec![0.0; volumes.len()], volumes.iter().sum::<f64>());
    exact.iter().for_each(|&grain| counts[grain as usize - 1] += 1.0);
    assert!(
        counts
            .iter()
            .zip(&volumes)
            .all(|(count, volume)| (count - volume / total * exact.len() as f64).abs() < 1.0),
        "{job}"
    );
    let [before, after] = [&sampled, &exact].map(|grains| pieces(grains, cells, is_periodic, volumes.len()));
    assert!(before.iter().zip(after).all(|(before, after)| after <= *before.max(&1)), "{job}");
    sampled.iter().zip(&exact).filter(|(a, b)| a != b).count() as f64 / exact.len() as f64
}

#[test]
fn each_grain_gets_its_share_by_few_moves_and_no_island() {
    for seed in 1..=10 {
        for (dim, cells) in [(2, [250, 250, 1]), (3, [40, 40, 40])] {
            let is_periodic = seed % 3 != 0;
            let job = format!(
                "{{seed: {seed}, domain: {{dimensions: {dim}, periodic: {is_periodic}}}, mesh: {{cells: {}}}, \
                 phases: [{{grains: 125, diameter: {{lognormal: {{mean: 1, sd: 0.35}}}}}}]}}",
                cells[0]
            );
            let moved = assert_exact(&job, cells, is_periodic);
            println!("{dim}D, seed {seed}: {moved:.4}");
            assert!(moved > 0.0 && moved < 0.03, "{job}: {moved}");
        }
    }
}

#[test]
fn coarse_grids_thin_twins_and_specks_get_their_shares_too() {
    for seed in 1..=5 {
        for (keys, cells) in [
            ("phases: [{grains: 200}]", [10, 10, 10]),
            ("phases: [{grains: 60, diameter: {lognormal: {mean: 1, sd: 1}}}]", [12, 12, 12]),
            ("phases: [{name: copper, grains: 10, lamellae: {count: 3, fraction: 0.1}}]", [16, 16, 16]),
            ("phases: [{grains: 20}], tessellation: {columnar: z}", [12, 12, 2]),
            ("phases: [{grains: 12}], tessellation: {cells_per_grain: 8, aspect: [4, 1, 1]}", [9, 14, 11]),
        ] {
            assert_exact(&format!("{{seed: {seed}, {keys}, mesh: {{cells: {cells:?}}}}}"), cells, true);
        }
    }
}
