//! Plain JSON values, as a job's keys hold them: changed, merged, and read into types.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::messages::plain_words;
use crate::base::{Error, Result};

const MAX_KEY_PARTS: usize = 16;

pub fn to_value(value: &impl Serialize) -> Value {
    serde_json::to_value(value).expect("job types have text keys")
}

/// Reads typed data from a value. An error has the key at fault, and is in a user's words.
pub fn typed<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let (key, message) = (error.path().to_string(), plain_words(&error.inner().to_string()));
        if key == "." { Error::input(message) } else { Error::at_key(&key, message) }
    })
}

/// Drops the keys that have no value, at any depth.
pub fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(map) => map
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key, without_nulls(value)))
            .collect(),
        Value::Array(list) => list.into_iter().map(without_nulls).collect(),
        other => other,
    }
}

/// Lays `top` over `base`: maps merge, and anything else replaces.
pub fn overlay(base: &mut Value, top: Value) {
    match (base, top) {
        (Value::Object(base), Value::Object(top)) => {
            top.into_iter().for_each(|(key, value)| overlay(base.entry(key).or_insert(Value::Null), value));
        }
        (base, top) => *base = top,
    }
}

/// The parts of a key such as `phases[0].grains` or `phases.0.grains`.
pub fn key_parts(key: &str) -> Vec<&str> {
    key.split(['.', '[', ']']).filter(|part| !part.is_empty()).collect()
}

/// The value of a key, which is added if need be. A list can grow by one.
pub fn place_of<'a>(mut place: &'a mut Value, key: &str) -> Result<&'a mut Value> {
    let parts = key_parts(key);
    if !(1..=MAX_KEY_PARTS).contains(&parts.len()) {
        return Err(Error::input("a key looks like mesh.type or phases.0.grains"));
    }
    for part in parts {
        let index = part.parse::<usize>().ok();
        if !place.is_array() && !place.is_object() {
            *place = if index.is_some() { Value::Array(Vec::new()) } else { Map::new().into() };
        }
        place = match place {
            Value::Array(list) => {
                let length = list.len();
                let index = index.filter(|&index| index <= length).ok_or_else(|| {
                    Error::input(format!("`{part}` is no place in a list of {length}, which counts from 0"))
                })?;
                list.resize(length.max(index + 1), Value::Null);
                &mut list[index]
            }
            map => &mut map[part],
        };
    }
    Ok(place)
}

/// The first key of a section that is set, but for those that are allowed.
pub fn other_key(section: &impl Serialize, allowed: &[&str]) -> Option<String> {
    without_nulls(to_value(section)).as_object()?.keys().find(|key| !allowed.contains(&key.as_str())).cloned()
}
