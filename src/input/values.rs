//! Plain JSON values, as a job's keys hold them: changed, merged, and read into types.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::messages::plain_words;
use crate::error::{Error, Result};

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

/// [`typed`], where a key with no value takes its default. An unknown one is still an error:
/// YAML reads `{type:tet}` and `{mean: 2,5}` as having such keys.
pub fn typed_with_defaults<T: DeserializeOwned + JsonSchema>(value: &Value) -> Result<T> {
    let (schema, mut known) = (schemars::schema_for!(T), HashSet::new());
    add_properties(schema.as_value(), &mut known);
    let value = if value.is_null() { Map::new().into() } else { value.clone() };
    typed(&drop_nulls(value, &|key| known.contains(key)))
}

fn add_properties<'a>(schema: &'a Value, known: &mut HashSet<&'a str>) {
    known.extend(schema["properties"].as_object().into_iter().flat_map(Map::keys).map(String::as_str));
    match schema {
        Value::Object(map) => map.values().for_each(|part| add_properties(part, known)),
        Value::Array(list) => list.iter().for_each(|part| add_properties(part, known)),
        _ => {}
    }
}

/// Drops the keys that have no value, at any depth.
pub fn without_nulls(value: Value) -> Value {
    drop_nulls(value, &|_| true)
}

fn drop_nulls(value: Value, may_drop: &dyn Fn(&str) -> bool) -> Value {
    match value {
        Value::Object(map) => map
            .into_iter()
            .filter(|(key, value)| !(value.is_null() && may_drop(key)))
            .map(|(key, value)| (key, drop_nulls(value, may_drop)))
            .collect(),
        Value::Array(list) => list.into_iter().map(|item| drop_nulls(item, may_drop)).collect(),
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
