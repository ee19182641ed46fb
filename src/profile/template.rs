//! Text with `${name}` places, shared by profiles and test purposes.

use std::borrow::Cow;

use super::scalars::Scalar;

#[derive(Debug, Clone, PartialEq, Eq)]
enum Piece {
    Literal(String),
    Name(String),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Template(Vec<Piece>);

impl Scalar for Template {
    fn read(mut text: &str) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some((before, rest)) = text.split_once("${") {
            let (name, after) = rest.split_once('}').ok_or("a `${` is never closed; add the `}`")?;
            pieces.extend([Piece::Literal(before.to_owned()), Piece::Name(name.trim().to_owned())]);
            text = after;
        }
        pieces.push(Piece::Literal(text.to_owned()));
        pieces.retain(|piece| *piece != Piece::Literal(String::new()));
        Ok(Self(pieces))
    }
}

impl Template {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Name(name) => Some(name.as_str()),
            Piece::Literal(_) => None,
        })
    }

    /// Puts other templates in the places that have these names.
    pub fn bind(&self, arguments: &[(String, Template)]) -> Self {
        let bound = |piece: &Piece| match arguments
            .iter()
            .find(|(name, _)| matches!(piece, Piece::Name(wanted) if wanted == name))
        {
            Some((_, argument)) => argument.0.clone(),
            None => vec![piece.clone()],
        };
        Self(self.0.iter().flat_map(bound).collect())
    }

    /// Fills each place. What is filled in is never read as a template again.
    pub fn render<E>(&self, mut value_of: impl FnMut(&str) -> Result<String, E>) -> Result<Cow<'_, str>, E> {
        if let [Piece::Literal(text)] = &self.0[..] {
            return Ok(text.into());
        }
        let mut text = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Literal(literal) => text.push_str(literal),
                Piece::Name(name) => text.push_str(&value_of(name)?),
            }
        }
        Ok(text.into())
    }
}

impl std::fmt::Display for Template {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.iter().try_for_each(|piece| match piece {
            Piece::Literal(text) => out.write_str(text),
            Piece::Name(name) => write!(out, "${{{name}}}"),
        })
    }
}
