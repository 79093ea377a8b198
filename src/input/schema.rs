//! Reads what a user typed, with the schema as a guide where Serde alone would be too lax.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::values::typed;
use crate::base::{Error, KeyContext, Result};

/// [`typed`], with two differences. A key with no value takes its default, unless it is unknown:
/// YAML reads `{type:tet}` and `{mean: 2,5}` as having such keys. And a list never stands for a
/// map, which would give a meaning to the order of a type's fields.
pub fn typed_by_user<T: DeserializeOwned + JsonSchema>(value: &Value) -> Result<T> {
    let schema = schemars::schema_for!(T).to_value();
    let value = if value.is_null() { Map::new().into() } else { value.clone() };
    typed(&tidy(value, &[&schema], &schema)?)
}

/// The plain schemas that references and choices lead to.
fn forms<'a>(schema: &'a Value, root: &'a Value) -> Vec<&'a Value> {
    let referred = schema["$ref"].as_str().and_then(|path| root.pointer(path.trim_start_matches('#')));
    let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten();
    choices.chain(referred).flat_map(|other| forms(other, root)).chain([schema]).collect()
}

/// `schemas` are those that the value may follow; with none, anything goes.
fn tidy(value: Value, schemas: &[&Value], root: &Value) -> Result<Value> {
    let forms: Vec<&Value> = schemas.iter().flat_map(|schema| forms(schema, root)).collect();
    match value {
        Value::Array(list) => {
            let items: Vec<&Value> = forms.iter().filter_map(|form| form.get("items")).collect();
            if items.is_empty()
                && let Some(keys) = forms.iter().find_map(|form| form["properties"].as_object())
            {
                let keys = keys.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
                return Err(Error::input(format!("expected a map, and found a list. The keys are: {keys}")));
            }
            let tidy_item = |(index, item)| tidy(item, &items, root).under_key(&format!("[{index}]"));
            list.into_iter().enumerate().map(tidy_item).collect()
        }
        Value::Object(map) => {
            let tidy_entry = |(key, value): (String, Value)| {
                let known: Vec<&Value> =
                    forms.iter().filter_map(|form| form["properties"].get(&key)).collect();
                let mut required = forms.iter().filter_map(|form| form["required"].as_array()).flatten();
                let is_default = value.is_null() && !known.is_empty() && !required.any(|name| *name == key);
                (!is_default).then(|| tidy(value, &known, root).under_key(&key).map(|value| (key, value)))
            };
            map.into_iter().filter_map(tidy_entry).collect()
        }
        other => Ok(other),
    }
}
