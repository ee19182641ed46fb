//! comparison.html: several IUTs side by side, in a page without scripts.

use askama::Template;

use crate::report::compare::side_by_side::Comparison;
use crate::report::text::printable;
use crate::report::vendor;

#[derive(Template)]
#[template(path = "comparison.html", whitespace = "minimize")]
struct Page<'a> {
    comparison: &'a Comparison,
}

pub fn render(comparison: &Comparison) -> askama::Result<String> {
    Ok(printable(&Page { comparison }.render()?).into_owned())
}
