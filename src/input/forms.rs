//! Keys that take a short form or a long one.

use std::fmt;
use std::marker::PhantomData;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// One word or number, or else a list or a map.
// Serde's untagged enums try both forms and report neither's error; this one goes by shape.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum ShortOrLong<Short, Long> {
    Short(Short),
    Long(Long),
}

impl<Short, Long> ShortOrLong<Short, Long> {
    pub fn long_mut(&mut self) -> Option<&mut Long> {
        if let Self::Long(long) = self { Some(long) } else { None }
    }
}

impl<T: Clone> ShortOrLong<T, Vec<T>> {
    /// The list, or the single value `count` times.
    pub fn repeated(&self, count: usize) -> Vec<T> {
        match self {
            Self::Short(value) => vec![value.clone(); count],
            Self::Long(values) => values.clone(),
        }
    }
}

struct ByShape<Short, Long>(PhantomData<(Short, Long)>);

macro_rules! visit_scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Self::Value, E> {
            Short::deserialize(value.into_deserializer()).map(ShortOrLong::Short)
        }
    )*};
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Visitor<'de> for ByShape<Short, Long> {
    type Value = ShortOrLong<Short, Long>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    visit_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Long::deserialize(SeqAccessDeserializer::new(list)).map(ShortOrLong::Long)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        Long::deserialize(MapAccessDeserializer::new(map)).map(ShortOrLong::Long)
    }
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Deserialize<'de> for ShortOrLong<Short, Long> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ByShape(PhantomData))
    }
}

/// A list, or else a map.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum ListOrMap<Item, Map> {
    Map(Map),
    List(Vec<Item>),
}

/// A map, or a list of them.
pub type OneOrMany<T> = ListOrMap<T, T>;

impl<Item, Map: Clone> ListOrMap<Item, Map> {
    pub fn as_map(&self, of_list: impl Fn(&[Item]) -> Map) -> Map {
        match self {
            Self::Map(map) => map.clone(),
            Self::List(list) => of_list(list),
        }
    }
}

impl<T> OneOrMany<T> {
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::Map(one) => std::slice::from_ref(one),
            Self::List(many) => many,
        }
    }

    pub fn map(&self, change: impl Fn(&T) -> T) -> Self {
        match self {
            Self::Map(one) => Self::Map(change(one)),
            Self::List(many) => Self::List(many.iter().map(change).collect()),
        }
    }
}

struct ByBrackets<Item, Map>(PhantomData<(Item, Map)>);

impl<'de, Item: Deserialize<'de>, Map: Deserialize<'de>> Visitor<'de> for ByBrackets<Item, Map> {
    type Value = ListOrMap<Item, Map>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map such as {key: value}, or a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(ListOrMap::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        Map::deserialize(MapAccessDeserializer::new(map)).map(ListOrMap::Map)
    }
}

impl<'de, Item: Deserialize<'de>, Map: Deserialize<'de>> Deserialize<'de> for ListOrMap<Item, Map> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ByBrackets(PhantomData))
    }
}
