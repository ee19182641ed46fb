//! The geometry of the two charts of `--repeat`, latency and verdicts over time, in pixels.

use std::fmt::Write;
use std::time::Duration;

use askama::Template;

use crate::record::{Course, Period, Repeats, Verdict, spoken};
use crate::report::tally::{LATENCIES, LatencyOf};

const LEFT: f64 = 64.0;
const RIGHT: f64 = 744.0;
const LATENCY_TOP: f64 = 10.0;
const LATENCY_BOTTOM: f64 = 170.0;
const VERDICTS_TOP: f64 = 10.0;
const VERDICTS_BOTTOM: f64 = 110.0;
/// Even one failure among thousands of runs must show.
const LEAST_BAR: f64 = 3.0;
/// A shorter stall is not worth a mark.
const MARKED_STALL_MS: u64 = 100;
/// Fewer runs have no course to speak of.
const LEAST_RUNS: u64 = 10;

#[derive(Template)]
#[template(path = "course.html")]
pub struct CourseCharts {
    period: String,
    times: Vec<Tick>,
    decades: Vec<Tick>,
    counts: Vec<Tick>,
    curves: Vec<Curve>,
    bars: Vec<Bar>,
    /// The kinds of bar that occur.
    verdicts: Vec<Segment>,
    /// Where the periods start in which the tester stalled.
    stalls: Vec<f64>,
    restarts: Vec<f64>,
    period_width: f64,
}

struct Tick {
    at: f64,
    label: String,
}

struct Curve {
    name: &'static str,
    /// The paths of the median and of the 99th percentile.
    median: String,
    tail: String,
    /// Chooses the colour.
    number: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct Segment {
    class: &'static str,
    name: &'static str,
}

struct Bar {
    segment: Segment,
    x: f64,
    y: f64,
    height: f64,
    runs: u64,
}

impl CourseCharts {
    pub fn of(repeats: &Repeats) -> Option<Self> {
        let Course { period_ms, periods, restarts_ms } = &repeats.course;
        if repeats.runs < LEAST_RUNS || periods.is_empty() || *period_ms == 0 {
            return None;
        }
        let length_ms = period_ms.saturating_mul(periods.len() as u64);
        let x_of = |millis: u64| rounded(LEFT + (RIGHT - LEFT) * millis as f64 / length_ms as f64);
        let period_width = (RIGHT - LEFT) / periods.len() as f64;
        let mut charts = Self {
            period: spoken(Duration::from_millis(*period_ms)),
            times: Vec::new(),
            decades: Vec::new(),
            counts: Vec::new(),
            curves: Vec::new(),
            bars: Vec::new(),
            verdicts: Vec::new(),
            stalls: Vec::new(),
            restarts: restarts_ms.iter().map(|at| x_of(*at)).collect(),
            period_width,
        };
        for millis in (0..=length_ms).step_by(round_step(length_ms / 8) as usize) {
            charts.times.push(Tick { at: x_of(millis), label: format!("{} s", millis as f64 / 1000.0) });
        }
        for (index, period) in periods.iter().enumerate() {
            if period.longest_stall_ms >= MARKED_STALL_MS {
                charts.stalls.push(charts.left_of(index));
            }
        }
        charts.add_curves(periods);
        charts.add_bars(periods);
        Some(charts)
    }

    fn left_of(&self, period: usize) -> f64 {
        rounded(LEFT + self.period_width * period as f64)
    }

    /// The scale is logarithmic, since an overload makes times a thousand times longer.
    fn add_curves(&mut self, periods: &[Period]) {
        let all = || periods.iter().flat_map(|period| LATENCIES.iter().filter_map(|kind| (kind.of)(&period.latencies)));
        let decade = |micros: u64| (micros.max(1) as f64).log10();
        let lowest = all().map(|times| times.p50_us).min().map_or(0.0, decade).floor();
        let highest = all().map(|times| times.p99_us).max().map_or(0.0, decade).ceil().max(lowest + 1.0);
        let y_of = |decade: f64| {
            rounded(LATENCY_BOTTOM - (LATENCY_BOTTOM - LATENCY_TOP) * (decade - lowest) / (highest - lowest))
        };
        for exponent in lowest as i32..=highest as i32 {
            let (shift, unit) = if exponent < 6 { (3, "ms") } else { (6, "s") };
            let label = format!("{} {unit}", 10f64.powi(exponent - shift));
            self.decades.push(Tick { at: y_of(exponent.into()), label });
        }
        for (number, LatencyOf { name, of }) in LATENCIES.iter().enumerate() {
            let mut curve = Curve { name, median: String::new(), tail: String::new(), number };
            let mut is_continued = false;
            for (index, period) in periods.iter().enumerate() {
                let Some(times) = of(&period.latencies) else {
                    is_continued = false;
                    continue;
                };
                let (left, right) = (self.left_of(index), self.left_of(index + 1));
                let command = if is_continued { 'L' } else { 'M' };
                // Writing to a string cannot fail.
                let _ = write!(curve.median, "{command}{left} {}H{right}", y_of(decade(times.p50_us)));
                let _ = write!(curve.tail, "{command}{left} {}H{right}", y_of(decade(times.p99_us)));
                is_continued = true;
            }
            if !curve.median.is_empty() {
                self.curves.push(curve);
            }
        }
    }

    fn add_bars(&mut self, periods: &[Period]) {
        let total = |period: &Period| period.verdicts.values().fold(0u64, |sum, runs| sum.saturating_add(*runs));
        let most = periods.iter().map(total).max().unwrap_or_default().max(1);
        let height_of = |runs: u64| (VERDICTS_BOTTOM - VERDICTS_TOP) * runs as f64 / most as f64;
        for runs in (0..=most).step_by(round_step(most / 4) as usize) {
            self.counts.push(Tick { at: rounded(VERDICTS_BOTTOM - height_of(runs)), label: runs.to_string() });
        }
        for (index, period) in periods.iter().enumerate() {
            let mut bottom = VERDICTS_BOTTOM;
            for (segment, runs) in segments(period).into_iter().filter(|(_, runs)| *runs > 0) {
                let height = rounded(height_of(runs).max(LEAST_BAR));
                bottom -= height;
                self.bars.push(Bar { segment, x: self.left_of(index), y: rounded(bottom), height, runs });
                if !self.verdicts.contains(&segment) {
                    self.verdicts.push(segment);
                }
            }
        }
    }
}

/// The parts of a period's bar with their runs, the worst at the bottom.
fn segments(period: &Period) -> [(Segment, u64); 5] {
    let count = |verdict| period.verdicts.get(&verdict).copied().unwrap_or_default();
    [
        (Segment { class: "fail", name: "fail" }, count(Verdict::Fail)),
        (Segment { class: "not-applicable", name: "error" }, count(Verdict::Error)),
        (Segment { class: "inconc", name: "inconc" }, count(Verdict::Inconc)),
        (Segment { class: "pass faint", name: "pass with a warning" }, period.warned),
        (Segment { class: "pass", name: "pass" }, count(Verdict::Pass).saturating_sub(period.warned)),
    ]
}

/// The least of 1, 2, 5, 10, 20 and so on that is above `least`.
fn round_step(least: u64) -> u64 {
    let power = 10u64.pow(least.max(1).ilog10());
    [1, 2, 5].into_iter().map(|factor| power * factor).find(|step| *step > least).unwrap_or(power.saturating_mul(10))
}

fn rounded(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}
