//! The phases of a job that its measurement fills.

use super::measurement::Measured;
use crate::base::{KeyContext, Result, require};
use crate::job::spec::{Name, PhaseSpec, phase_key};

/// The phases that the job lists, and then one for each other measured phase. Each comes with the
/// index of its measured phase, and names that as its `ebsd_phase`.
pub fn phase_roster(
    listed: &[PhaseSpec],
    measured: &Measured,
    warnings: &mut Vec<String>,
) -> Result<(Vec<usize>, Vec<PhaseSpec>)> {
    let mut sources = Vec::new();
    for (index, phase) in listed.iter().enumerate() {
        let key = phase_key(index);
        let source = measured.find_phase(phase.ebsd_phase.as_ref(), phase.name.as_ref()).under_key(&key)?;
        require!(
            !sources.contains(&source),
            &key,
            "an earlier phase already stands for `{}`",
            measured.phases[source].name()
        );
        sources.push(source);
    }
    for source in
        measured.used_phases().into_iter().filter(|source| !sources.contains(source)).collect::<Vec<_>>()
    {
        if measured.grains.is_some() && !measured.has_grains(source) {
            let (name, percent) = (measured.phases[source].name(), 100.0 * measured.fractions[source]);
            warnings.push(format!(
                "`{name}` has {percent:.2} % of the points but no grain of min_points, and was left out"
            ));
            continue;
        }
        sources.push(source);
    }
    require!(
        !sources.is_empty(),
        "ebsd",
        "the map has no grain of min_points. Lower that, or raise the threshold"
    );

    let keys = listed.iter().cloned().chain(std::iter::repeat_with(PhaseSpec::default));
    let bound = |(keys, &source): (PhaseSpec, &usize)| PhaseSpec {
        ebsd_phase: Some(Name::Number(measured.phases[source].id.into())),
        ..keys
    };
    let phases = keys.zip(&sources).map(bound).collect();
    Ok((sources, phases))
}
