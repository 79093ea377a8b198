//! Which column holds what.

use std::collections::BTreeMap;

use super::layout::Sheet;
use crate::base::Result;
use crate::crystal::AngleUnit;
use crate::geometry::Unit;
use crate::input::not_one_of;
use crate::table::heading::{Heading, ROLES};
use crate::table::options::Column;

/// The column of each role that the table has.
pub struct Roles(pub Vec<(&'static str, usize)>);

impl Roles {
    pub fn assign(
        sheet: &Sheet,
        chosen: &BTreeMap<String, Column>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut roles = Vec::new();
        for (role, column) in chosen {
            let known: Vec<&str> = ROLES.iter().map(|entry| entry.0).collect();
            let role = *known
                .iter()
                .find(|name| *name == role)
                .ok_or_else(|| sheet.error(not_one_of("role in `columns`", role, &known)))?;
            let (index, wanted) = match column {
                Column::Number(number) => {
                    (number.checked_sub(1).filter(|&index| index < sheet.names.len()), number.to_string())
                }
                Column::Name(name) => (sheet.find(name), format!("`{name}`")),
            };
            roles.push((
                role,
                index.ok_or_else(|| sheet.error(format!("there is no column {wanted}, for {role}")))?,
            ));
        }
        for &(role, names) in ROLES.iter().filter(|(role, _)| !chosen.contains_key(*role)) {
            let columns_named = |name: &str| -> Vec<usize> {
                let is_free = |index: &usize| roles.iter().all(|taken| taken.1 != *index);
                (0..sheet.names.len())
                    .filter(|&index| sheet.names[index].key == name)
                    .filter(is_free)
                    .collect()
            };
            match names.split(' ').map(columns_named).find(|found| !found.is_empty()).as_deref() {
                Some(&[index]) if sheet.is_empty_column(index) => {
                    warnings.push(format!(
                        "{}: the column for {role} is empty, and was left out",
                        sheet.path.display()
                    ));
                }
                Some(&[index]) => roles.push((role, index)),
                // The same values, once in each unit.
                Some(&[first, second])
                    if sheet.names[first].is_in_another_unit_than(&sheet.names[second]) =>
                {
                    roles.push((role, first))
                }
                Some(&[first, second, ..]) => {
                    let (first, second) = (first + 1, second + 1);
                    return Err(sheet.error(format!(
                        "columns {first} and {second} could both be {role}. Choose one, as in \
                         `columns: {{{role}: {first}}}`"
                    )));
                }
                _ => {}
            }
        }
        Ok(Self(roles))
    }

    /// Names the columns that are not `used`, unless they only number the rows or repeat others in another unit.
    /// Returns whether there are any.
    pub fn warn_of_unused(
        &self,
        sheet: &Sheet,
        is_used: impl Fn(&str) -> bool,
        warnings: &mut Vec<String>,
    ) -> bool {
        let used: Vec<usize> = self.0.iter().filter(|role| is_used(role.0)).map(|role| role.1).collect();
        let is_idle = |&(index, name): &(usize, &Heading)| {
            let repeats =
                used.iter().any(|&other| !name.key.is_empty() && sheet.names[other].key == name.key);
            !used.contains(&index) && !repeats && !name.is_identifier() && !sheet.is_empty_column(index)
        };
        let called = |(index, name): (usize, &Heading)| {
            if name.text.is_empty() { (index + 1).to_string() } else { format!("`{}`", name.text) }
        };
        let mut idle: Vec<String> = sheet.names.iter().enumerate().filter(is_idle).map(called).collect();
        idle.dedup();
        if !idle.is_empty() {
            warnings.push(format!(
                "{}: these columns were not used: {}. The key `columns` gives one a role",
                sheet.path.display(),
                idle.join(", ")
            ));
        }
        !idle.is_empty()
    }

    pub fn has(&self, role: &str) -> bool {
        self.column(role).is_some()
    }

    pub fn column(&self, role: &str) -> Option<usize> {
        self.0.iter().find(|entry| entry.0 == role).map(|entry| entry.1)
    }

    /// The one unit that the headings of these roles name, if any does.
    pub fn length_unit<'a>(
        &self,
        sheet: &Sheet,
        roles: impl Iterator<Item = &'a str>,
    ) -> Result<Option<Unit>> {
        let mut units = roles.filter_map(|role| sheet.names[self.column(role)?].length);
        let first = units.next();
        match (first, units.find(|&unit| Some(unit) != first)) {
            (Some(a), Some(b)) => Err(sheet.error(format!(
                "the columns mix {} and {}. Convert them to one unit",
                a.name(),
                b.name()
            ))),
            _ => Ok(first),
        }
    }

    pub fn angle_unit(&self, sheet: &Sheet) -> Option<AngleUnit> {
        ["phi1", "Phi", "phi2"].iter().find_map(|role| sheet.names[self.column(role)?].angle)
    }
}
