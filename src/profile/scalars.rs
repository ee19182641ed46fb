//! Values in the spellings that people use, for serde and for the JSON Schemas.

#[cfg(test)]
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use mwi_net::Host;
use mwi_sip::auth::digest::Algorithm;
use mwi_sip::body::summary::Class;
use mwi_sip::{Address, Method, Transport, Uri};
#[cfg(test)]
use schemars::JsonSchema;
#[cfg(test)]
use schemars::Schema;
#[cfg(test)]
use schemars::SchemaGenerator;
#[cfg(test)]
use schemars::json_schema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{
    MapAccess, SeqAccess, Visitor, {self},
};
use serde::{Deserialize, Deserializer};

use super::yaml::Located;
use super::{Term, unknown};

/// A value written as one YAML scalar.
pub trait Scalar: Sized {
    fn read(text: &str) -> Result<Self, String>;

    #[cfg(test)]
    fn schema() -> Schema {
        json_schema!({ "type": ["string", "number", "boolean"] })
    }
}

/// Reads a [`Scalar`] from any spelling of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Text<T>(pub T);

impl<'de, T: Scalar> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(TextVisitor(PhantomData))
    }
}

struct TextVisitor<T>(PhantomData<T>);

impl<T: Scalar> Visitor<'_> for TextVisitor<T> {
    type Value = Text<T>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a single value")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Text<T>, E> {
        T::read(text).map(Text).map_err(E::custom)
    }
}

/// Gives a generic wrapper an inline schema.
macro_rules! inline_schema {
    (<$($generic:ident: $bound:ident),+> $wrapper:ty, |$generator:pat_param| $schema:expr) => {
        #[cfg(test)]
        impl<$($generic: $bound),+> JsonSchema for $wrapper {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                $schema
            }
        }
    };
}

inline_schema!(<T: Scalar> Text<T>, |_| T::schema());

#[cfg(test)]
fn words<'a>(words: impl Iterator<Item = &'a str>) -> Schema {
    // YAML reads a bare `true` as a boolean.
    let value = |word: &str| word.parse().map_or_else(|_| word.into(), serde_json::Value::Bool);
    json_schema!({ "enum": words.map(value).collect::<Vec<_>>() })
}

impl<T: Term> Scalar for T {
    fn read(text: &str) -> Result<Self, String> {
        T::from_word(text)
    }

    #[cfg(test)]
    fn schema() -> Schema {
        words(T::WORDS.iter().map(|(word, _)| *word))
    }
}

impl Term for Transport {
    const WORDS: &'static [(&'static str, Self)] = &[("udp", Self::Udp), ("tcp", Self::Tcp), ("tls", Self::Tls)];
}

impl Term for Algorithm {
    const WORDS: &'static [(&'static str, Self)] = &[
        ("MD5", Self::Md5),
        ("SHA-256", Self::Sha256),
        ("SHA-512-256", Self::Sha512_256),
        ("AKAv1-MD5", Self::AkaV1Md5),
    ];
}

impl Scalar for String {
    fn read(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }
}

impl Scalar for u32 {
    fn read(text: &str) -> Result<Self, String> {
        text.trim().parse().map_err(|_| format!("`{text}` is not a whole number"))
    }
}

impl Scalar for Host {
    fn read(text: &str) -> Result<Self, String> {
        if text.contains(';') {
            return Err(format!("`{text}` has a parameter, which only `iut.address` takes; write HOST or HOST:PORT"));
        }
        text.parse()
    }
}

impl Scalar for Class {
    fn read(text: &str) -> Result<Self, String> {
        Self::from_loose_name(text.trim()).ok_or_else(|| unknown("message class", text, Self::ALL.map(Self::name)))
    }

    #[cfg(test)]
    fn schema() -> Schema {
        words(Self::ALL.map(Self::name).into_iter())
    }
}

impl Scalar for Method {
    fn read(text: &str) -> Result<Self, String> {
        match Self::from_name(&text.trim().to_ascii_uppercase()) {
            Self::Extension => Err(unknown("method", text, Self::NAMED.map(|(_, name)| name))),
            method => Ok(method),
        }
    }

    #[cfg(test)]
    fn schema() -> Schema {
        words(Self::NAMED.map(|(_, name)| name).into_iter())
    }
}

impl Scalar for bool {
    fn read(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_lowercase().as_str() {
            "true" | "yes" | "y" | "on" => Ok(true),
            "false" | "no" | "n" | "off" => Ok(false),
            _ => Err(format!("`{text}` is neither yes nor no; write true or false")),
        }
    }

    #[cfg(test)]
    fn schema() -> Schema {
        json_schema!({ "enum": [true, false, "yes", "no", "Y", "N"] })
    }
}

impl Scalar for Duration {
    /// A bare number is in seconds.
    fn read(text: &str) -> Result<Self, String> {
        const LONGEST: f64 = 366.0 * 86_400.0;
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(|letter: char| letter.is_alphabetic()).unwrap_or(text.len()));
        if number.contains(',') {
            return Err(format!("the comma in `{text}` may mean a fraction or thousands; write it as 1.5s or 1500ms"));
        }
        let scale = match unit.to_ascii_lowercase().as_str() {
            "ms" | "msec" | "millisecond" | "milliseconds" => Some(0.001),
            "" | "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
            "m" | "min" | "mins" | "minute" | "minutes" => Some(60.0),
            "h" | "hr" | "hour" | "hours" => Some(3600.0),
            _ => None,
        };
        let seconds = number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
        let seconds = seconds.filter(|seconds| (0.0..=LONGEST).contains(seconds));
        let duration = seconds.map(|seconds| Self::from_micros((seconds * 1e6).round() as u64));
        duration
            .ok_or_else(|| format!("`{text}` is not a duration of up to a year; write it as 500ms, 60s, 1 min or 2h"))
    }
}

/// A public identity as a URI, however it was written.
pub fn identity(text: &str) -> Result<String, String> {
    let text = &super::Login::split(text).identity;
    let bare = if text.contains('<') { Address::uri_of(text.trim()) } else { text }.trim();
    let scheme = bare
        .split_once(':')
        .filter(|(scheme, _)| ["sip", "sips", "tel"].iter().any(|known| known.eq_ignore_ascii_case(scheme)));
    let uri = match scheme {
        Some((scheme, rest)) => format!("{}:{rest}", scheme.to_ascii_lowercase()),
        None if bare.starts_with('-') => return Err("a space must follow the dash of a list".to_owned()),
        None if bare.contains('@') => format!("sip:{bare}"),
        None if bare.starts_with('+') => format!("tel:{bare}"),
        None => return Err(format!("`{text}` has no domain; write it as sip:{bare}@home1.net, or as tel:+NUMBER")),
    };
    let cause = Uri::parse(&uri).err().map(|error| error.cause);
    cause.map_or(Ok(uri), |cause| Err(format!("`{text}` is not an identity: {cause}; write it as sip:user@home1.net")))
}

/// A value that may be written as a scalar, a list or a map.
#[derive(Debug, Clone)]
pub enum Shape<L, M> {
    /// Nothing, or `null`.
    Empty,
    Scalar(String),
    /// A number or a boolean, whose spelling YAML has not kept.
    Typed(String),
    List(L),
    Map(M),
}

/// Stands in [`Shape`] for a form that is not allowed.
#[derive(Debug, Clone)]
pub enum Never {}

impl<'de> Deserialize<'de> for Never {
    fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(de::Error::custom("a list or a map of this kind is not allowed here; write a single value"))
    }
}

#[cfg(test)]
impl JsonSchema for Never {
    fn schema_name() -> Cow<'static, str> {
        "Never".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "not": {} })
    }
}

inline_schema!(<L: JsonSchema, M: JsonSchema> Shape<L, M>, |generator| json_schema!({
    "anyOf": [{ "type": ["string", "number", "boolean", "null"] }, generator.subschema_for::<L>(), generator.subschema_for::<M>()]
}));

// An untagged enum would do this, but it buffers its input and so loses the positions in it.
impl<'de, L: Deserialize<'de>, M: Deserialize<'de>> Deserialize<'de> for Shape<L, M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShapeVisitor(PhantomData))
    }
}

struct ShapeVisitor<L, M>(PhantomData<(L, M)>);

macro_rules! visit_typed {
    ($($method:ident($kind:ty)),+) => {
        $(fn $method<E: de::Error>(self, value: $kind) -> Result<Self::Value, E> {
            Ok(Shape::Typed(value.to_string()))
        })+
    };
}

impl<'de, L: Deserialize<'de>, M: Deserialize<'de>> Visitor<'de> for ShapeVisitor<L, M> {
    type Value = Shape<L, M>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value, a list or a map")
    }

    visit_typed!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128), visit_f64(f64));

    fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(Shape::Empty)
    }

    fn visit_none<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(Shape::Empty)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Shape::Scalar(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        L::deserialize(SeqAccessDeserializer::new(list)).map(Shape::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        M::deserialize(MapAccessDeserializer::new(map)).map(Shape::Map)
    }
}

/// One word or a list of words.
pub type Words = Located<Shape<Vec<Located<Text<String>>>, Never>>;

impl Words {
    pub fn words(&self) -> Vec<Located<String>> {
        match &self.value {
            Shape::Scalar(word) | Shape::Typed(word) => vec![Located { value: word.clone(), place: self.place }],
            Shape::List(words) => {
                words.iter().map(|word| Located { value: word.0.clone(), place: word.place }).collect()
            }
            Shape::Empty | Shape::Map(_) => Vec::new(),
        }
    }
}

/// A map in the order written, whose keys remember their place.
#[derive(Debug, Clone)]
pub struct Entries<V>(pub Vec<(Located<String>, V)>);

impl<V> Default for Entries<V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

inline_schema!(<V: JsonSchema> Entries<V>, |generator| json_schema!({
    "type": "object", "additionalProperties": generator.subschema_for::<V>()
}));

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Entries<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de, V: Deserialize<'de>> Visitor<'de> for Entries<V> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a map of names to values")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
