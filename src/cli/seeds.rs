//! `run --seeds`.

use std::collections::BTreeSet;
use std::path::Path;

use crate::folder::replace_file;
use crate::{Ensemble, Job};

use super::output::{Failure, print};
use super::progress::Progress;

const MOST_SEEDS: u64 = 100_000;
const TABLE: &str = "ensemble.csv";

/// A list of seeds and ranges, such as `1..50,99`. A range includes both ends.
pub fn parse(text: &str) -> Result<BTreeSet<u64>, String> {
    let mut seeds = BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once("..").unwrap_or((part, part));
        let [Ok(first), Ok(last)] =
            [first, last.trim_start_matches('=')].map(|end| end.trim().parse::<u64>())
        else {
            return Err("expected whole numbers and ranges, as in 1..50 or 3,7,10..12".into());
        };
        if last < first {
            return Err(format!("the range {part} runs backwards"));
        }
        if (last - first).saturating_add(seeds.len() as u64) >= MOST_SEEDS {
            return Err(format!("the limit is {MOST_SEEDS} seeds"));
        }
        seeds.extend(first..=last);
    }
    Ok(seeds)
}

pub fn run(mut job: Job, seeds: &BTreeSet<u64>, folder: &Path, quiet: bool) -> Result<String, Failure> {
    let progress = Progress::new(&mut job, quiet);
    let (mut ensemble, table) = (Ensemble::new(job, folder), folder.join(TABLE));
    if table.exists() && !std::fs::read(&table).is_ok_and(|text| text.starts_with(b"seed,folder,grains,")) {
        return Err(Failure::input(format!(
            "{} is not from an earlier run, and would be replaced",
            table.display()
        )));
    }
    let run_one = |&seed: &u64| {
        let outcome = ensemble.run(seed, |event| progress.show(event));
        progress.allow_interrupts();
        let summary = outcome.map_err(|error| {
            let failure = Failure::from(error);
            Failure { message: format!("seed {seed}: {}", failure.message), ..failure }
        })?;

        let outcome = summary.map_or_else(
            || "already finished".into(),
            |summary| format!("{} grains, {} elements", summary.grains, summary.elements),
        );
        if quiet { Ok(()) } else { progress.aside(|| print(&format!("seed {seed}: {outcome}\n"))) }
    };
    // The table also lists what was finished before a seed failed.
    let outcome = seeds.iter().try_for_each(run_one);
    let written = ensemble
        .table()
        .and_then(|text| if text.is_empty() { Ok(()) } else { replace_file(&table, &text) })
        .map_err(Failure::from);
    outcome.and(written)?;
    Ok(if quiet { String::new() } else { format!("table: {}\n", table.display()) })
}
