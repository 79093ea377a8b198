//! YAML text to and from plain JSON values. The only file that uses `serde_yaml`, which is frozen.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserializer, Serialize};
use serde_json::{Map, Value};

use super::values::{key_parts, to_value, without_nulls};
use crate::base::{Error, Result};

const MAX_DEPTH: usize = 32;
/// Counted after aliases are expanded, a value and each 64 bytes of text alike.
const MAX_VALUES: usize = 200_000;

/// Parses one document. A message names the line.
pub fn parse(text: &str) -> Result<Value> {
    // The parser's time grows with the square of the nesting, before it sees any value.
    let mut depth = 0_usize;
    for (number, line) in text.lines().enumerate() {
        for byte in line.split(" #").next().filter(|code| !code.starts_with('#')).unwrap_or("").bytes() {
            depth = match byte {
                b'[' | b'{' => depth + 1,
                b']' | b'}' => depth.saturating_sub(1),
                _ => depth,
            };
            if depth > 4 * MAX_DEPTH {
                let message = format!("line {}: nested more than {MAX_DEPTH} deep", number + 1);
                return Err(Error::input(message).on_line(Some(number + 1)));
            }
        }
    }
    let text = with_plain_spaces(text);
    let plain = Plain { depth: 0, budget: &Cell::new(MAX_VALUES) };
    plain.deserialize(serde_yaml::Deserializer::from_str(&text)).map_err(|error| {
        let line = error.location().and_then(|at| text.lines().nth(at.line().saturating_sub(1)));
        let advice = match line.and_then(|line| line.trim_start_matches(' ').chars().next()) {
            Some('\t') => ". Indent with spaces, not tabs",
            Some('`') => ". Remove the lines of backticks around the job",
            _ => "",
        };
        Error::input(format!("{error}{advice}")).on_line(error.location().map(|at| at.line()))
    })
}

/// Text that was pasted from a page has no-break spaces in its indents and after its colons.
fn with_plain_spaces(text: &str) -> String {
    let mend = |line: &str| {
        let (indent, rest) = line.split_at(line.len() - line.trim_start_matches([' ', '\u{a0}', '-']).len());
        indent.replace('\u{a0}', " ") + &rest.replace(":\u{a0}", ": ")
    };
    text.split_inclusive('\n').map(mend).collect()
}

pub fn to_text(value: &impl Serialize) -> String {
    // By way of JSON, so that a choice is a plain map and never a tag.
    serde_yaml::to_string(&without_nulls(to_value(value))).expect("a JSON value is valid YAML")
}

/// The line of `key` or, if the text does not have it, of the nearest key above it.
pub fn line_of(text: &str, key: &str) -> Option<usize> {
    let (text, parts) = (with_plain_spaces(text), key_parts(key));
    let find = |length| {
        Seek(&parts[..length]).deserialize(serde_yaml::Deserializer::from_str(&text)).err()?.location()
    };
    (1..=parts.len()).rev().find_map(find).map(|location| location.line())
}

/// Builds a JSON value, within limits.
#[derive(Clone, Copy)]
struct Plain<'a> {
    depth: usize,
    budget: &'a Cell<usize>,
}

impl Plain<'_> {
    fn spend<E: de::Error>(self, values: usize) -> std::result::Result<(), E> {
        let left = self.budget.get().checked_sub(values);
        self.budget
            .set(left.ok_or_else(|| E::custom(format!("more than {MAX_VALUES} values, counting aliases")))?);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Plain<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<Value, D::Error> {
        self.spend(1)?;
        if self.depth > MAX_DEPTH {
            return Err(de::Error::custom(format!("nested more than {MAX_DEPTH} deep")));
        }
        deserializer.deserialize_any(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> Visitor<'de> for Plain<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a plain word, number, list or map, with no !tag")
    }

    fn visit_unit<E>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> std::result::Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> std::result::Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> std::result::Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> std::result::Result<Value, E> {
        match value {
            _ if !value.is_finite() => Err(E::custom(format!("{value} is not a finite number"))),
            // So that 1e6 can be a count.
            _ if value.fract() == 0.0 && value.abs() < 1e15 => Ok((value as i64).into()),
            _ => Ok(value.into()),
        }
    }

    fn visit_str<E: de::Error>(self, value: &str) -> std::result::Result<Value, E> {
        self.spend(value.len() / 64)?;
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Value, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(self).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Value, A::Error> {
        let (mut map, mut merged) = (Map::new(), Map::new());
        while let Some(key) = entries.next_key::<String>()? {
            self.spend(key.len() / 64)?;
            match entries.next_value_seed(self)? {
                Value::Object(inherited) if key == "<<" => merged.extend(inherited),
                _ if map.contains_key(&key) => {
                    return Err(de::Error::custom(format!("the key `{key}` is given twice")));
                }
                value => drop(map.insert(key, value)),
            }
        }
        merged.extend(map);
        Ok(merged.into())
    }
}

/// Walks down a key and fails there, since only an error carries a location.
struct Seek<'a>(&'a [&'a str]);

/// Tells whether a map key is the wanted one, and fails on it if it is the last.
struct SeekKey<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for Seek<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seek<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the key")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<(), A::Error> {
        let (first, rest) = self.0.split_first().ok_or_else(|| de::Error::custom("here"))?;
        for index in 0_usize.. {
            let more = if first.parse() == Ok(index) {
                list.next_element_seed(Seek(rest))?.is_some()
            } else {
                list.next_element::<IgnoredAny>()?.is_some()
            };
            if !more {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        let (_, rest) = self.0.split_first().ok_or_else(|| de::Error::custom("here"))?;
        while let Some(wanted) = map.next_key_seed(SeekKey(self.0))? {
            if wanted {
                map.next_value_seed(Seek(rest))?
            } else {
                map.next_value::<IgnoredAny>().map(drop)?
            }
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for SeekKey<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<bool, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for SeekKey<'_> {
    type Value = bool;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> std::result::Result<bool, E> {
        if self.0 == [key] { Err(E::custom("here")) } else { Ok(self.0[0] == key) }
    }
}
