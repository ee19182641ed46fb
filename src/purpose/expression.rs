//! Arithmetic in test purposes: `+ - * /`, brackets, `min` and `max`. Times are in seconds.

use std::time::Duration;

use crate::profile::scalars::Scalar;

const MAX_LENGTH: usize = 400;

pub fn evaluate(text: &str) -> Result<f64, String> {
    let mut rest = text;
    let value = if text.len() <= MAX_LENGTH { sum(&mut rest) } else { None };
    value.filter(|value| value.is_finite() && rest.trim().is_empty()).ok_or_else(|| {
        format!("`{text}` is not a number, a time or a sum of them; use + - * /, brackets, min(a, b) and max(a, b)")
    })
}

/// A negative result counts as no time.
pub fn duration(text: &str) -> Result<Duration, String> {
    const LONGEST: f64 = 366.0 * 86_400.0;
    evaluate(text).map(|seconds| Duration::from_secs_f64(seconds.clamp(0.0, LONGEST)))
}

/// Moves past `token`, if that comes next.
fn consume(rest: &mut &str, token: &str) -> bool {
    let Some(after) = rest.trim_start().strip_prefix(token) else { return false };
    *rest = after;
    true
}

fn sum(rest: &mut &str) -> Option<f64> {
    let mut value = product(rest)?;
    loop {
        if consume(rest, "+") {
            value += product(rest)?;
        } else if consume(rest, "-") {
            value -= product(rest)?;
        } else {
            return Some(value);
        }
    }
}

fn product(rest: &mut &str) -> Option<f64> {
    let mut value = atom(rest)?;
    loop {
        if consume(rest, "*") {
            value *= atom(rest)?;
        } else if consume(rest, "/") {
            value /= atom(rest)?;
        } else {
            return Some(value);
        }
    }
}

fn atom(rest: &mut &str) -> Option<f64> {
    for (opening, choose) in [("(", None), ("min(", Some(f64::min as fn(f64, f64) -> f64)), ("max(", Some(f64::max))] {
        if consume(rest, opening) {
            let mut value = sum(rest)?;
            while consume(rest, ",") {
                value = choose?(value, sum(rest)?);
            }
            return consume(rest, ")").then_some(value);
        }
    }
    let (literal, after) = rest.split_at(rest.find(['+', '-', '*', '/', '(', ')', ',']).unwrap_or(rest.len()));
    *rest = after;
    literal.trim().parse().ok().or_else(|| Duration::read(literal).ok().map(|time| time.as_secs_f64()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_precedence_and_units() {
        for (text, value) in
            [("2 + 3 * 4", 14.0), ("(2 + 3) * 4", 20.0), ("max(1, min(10, 5 / 2))", 2.5), ("1 min - 500ms", 59.5)]
        {
            assert_eq!(evaluate(text), Ok(value));
        }
        for text in ["", "1 +", "1 / 0", "(1, 2)", "soon", "min(1"] {
            assert!(evaluate(text).is_err(), "{text}");
        }
    }
}
