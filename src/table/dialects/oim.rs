//! What an OIM grain file says in its opening comments, in place of a header.

use std::collections::HashMap;

use crate::table::heading::Heading;

/// The names of the phases, from lines such as `# 0 - Iron`.
pub fn oim_phase_names<'a>(preamble: impl Iterator<Item = &'a str>) -> HashMap<i32, String> {
    let pairs = preamble.filter_map(|line| line.split_once(" - "));
    pairs.filter_map(|(id, name)| Some((id.trim().parse().ok()?, name.trim().to_owned()))).collect()
}

/// The headings, from lines such as `# Column 3-5: ...`.
pub fn oim_headings<'a>(preamble: impl Iterator<Item = &'a str>) -> Vec<Heading> {
    let mut names = Vec::new();
    for line in preamble {
        let Some((range, about)) = line.strip_prefix("Column ").and_then(|rest| rest.split_once(':')) else {
            continue;
        };
        let Some(last) = range.rsplit('-').next().and_then(|last| last.trim().parse::<u8>().ok()) else {
            continue;
        };
        let (text, about) = (about.trim(), about.trim().to_lowercase());
        let unit =
            ["degrees", "radians", "microns"].into_iter().find(|unit| about.contains(unit)).unwrap_or("");
        let roles: &[&str] = match &about {
            about if about.contains("(phi1") => &["phi1", "Phi", "phi2"],
            about if about.contains("position (x") => &["x", "y"],
            about if about.contains("identifying the phase") => &["phase"],
            about if about.starts_with("edge") => &["edge"],
            about if about.starts_with("area") => &["area"],
            about if about.starts_with("diameter") => &["diameter"],
            about if about.starts_with("length of major axis") => &["major"],
            about if about.starts_with("length of minor axis") => &["minor"],
            about if about.starts_with("orientation") && about.contains("major axis") => &["ellipse angle"],
            about if about.contains("identifying grain") => &["id"],
            _ => &[],
        };
        let unknown = Heading { text: text.to_owned(), ..Heading::default() };
        names.resize(
            usize::from(last).saturating_sub(roles.len()),
            if roles.is_empty() { unknown } else { Heading::default() },
        );
        names.extend(roles.iter().map(|role| Heading::new(&format!("{role} {unit}"))));
    }
    names
}
