//! Defines a message once, for serde in the bridge and for the browser's parser in the handheld.

use super::goal::{GoalKind, Phase};
use crate::{Consumption, JsonObject, Refusal};

pub trait JsonFields: JsonObject {
    fn flag(&self, key: &str) -> Option<bool>;
    fn numbers(&self, key: &str) -> Option<Vec<f64>>;
}

pub(super) trait Field: Sized {
    fn read(json: &impl JsonFields, key: &str) -> Option<Self>;
}

macro_rules! fields {
    ($($type:ty = |$json:ident, $key:ident| $read:expr;)+) => {$(
        impl Field for $type {
            fn read($json: &impl JsonFields, $key: &str) -> Option<Self> {
                $read
            }
        }
    )+};
}

fields! {
    String = |json, key| json.text(key);
    bool = |json, key| json.flag(key);
    f64 = |json, key| json.number(key);
    u32 = |json, key| Some(json.number(key)? as u32);
    u64 = |json, key| Some(json.number(key)? as u64);
    Vec<String> = |json, key| json.texts(key);
    Vec<f64> = |json, key| json.numbers(key);
    Vec<u32> = |json, key| Some(json.numbers(key)?.iter().map(|&number| number as u32).collect());
    Refusal = |json, key| Some(Refusal::from_keyword(&json.text(key)?).unwrap_or(Refusal::Other));
    Consumption = |json, key| Self::from_keyword(&json.text(key)?);
    GoalKind = |json, key| Self::from_keyword(&json.text(key)?);
    Phase = |json, key| Self::from_keyword(&json.text(key)?);
}

impl<T: Field> Field for Option<T> {
    fn read(json: &impl JsonFields, key: &str) -> Option<Self> {
        Some(T::read(json, key))
    }
}

macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize))]
        pub struct $name {
            $($(#[$meta])* pub $field: $type,)+
        }

        impl $name {
            pub fn from_json(json: &impl JsonFields) -> Option<Self> {
                Some(Self { $($field: Field::read(json, stringify!($field))?,)+ })
            }
        }
    )+};
}
pub(super) use messages;

/// The same for what only serde reads.
#[cfg(feature = "serde")]
macro_rules! bodies {
    ($($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty,)+ })+) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        $(#[$doc])*
        pub struct $name {
            $($(#[$meta])* pub $field: $type,)+
        }
    )+};
}
#[cfg(feature = "serde")]
pub(super) use bodies;
