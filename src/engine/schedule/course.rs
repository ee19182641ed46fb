//! The latencies and the verdicts of a test purpose's runs over time, in memory that does not grow with the runs.

use std::collections::BTreeMap;
use std::time::Duration;

use hdrhistogram::Histogram;
use mwi_net::Stall;
use tokio::time::Instant;

use crate::engine::latency::{Latency, LatencyKind};
use crate::record::{Case, Course, Latencies, Percentiles, Period, Verdict};

/// When the runs outlast this many periods, each two become one.
const MAX_PERIODS: usize = 100;
const FIRST_PERIOD: Duration = Duration::from_millis(10);
const SIGNIFICANT_DIGITS: u8 = 2;

pub struct CourseRecorder {
    start: Instant,
    period: Duration,
    periods: Vec<Tally>,
}

/// What has happened in one period.
#[derive(Default)]
struct Tally {
    verdicts: BTreeMap<Verdict, u64>,
    warned: u64,
    /// In microseconds, by `LatencyKind`. `None` until there is a value.
    latencies: [Option<Histogram<u64>>; 3],
}

impl CourseRecorder {
    pub fn starting_at(start: Instant) -> Self {
        Self { start, period: FIRST_PERIOD, periods: Vec::new() }
    }

    pub fn start(&self) -> Instant {
        self.start
    }

    pub fn add_latency(&mut self, latency: Latency) {
        if let Some(histogram) = self.period_at(latency.start).histogram(latency.kind as usize) {
            // The histogram grows to fit any value.
            let _ = histogram.record(latency.length.as_micros() as u64);
        }
    }

    pub fn add_verdict(&mut self, at: Instant, case: &Case) {
        let period = self.period_at(at);
        *period.verdicts.entry(case.verdict).or_default() += 1;
        if case.verdict == Verdict::Pass && !case.warnings.is_empty() {
            period.warned += 1;
        }
    }

    /// The latencies over all periods.
    pub fn latencies(&self) -> Latencies {
        Tally::sum(&self.periods).percentiles()
    }

    pub fn course(&self, stalls: &[Stall], restarts: &[Instant]) -> Course {
        let mut periods = Vec::new();
        for (index, tally) in self.periods.iter().enumerate() {
            let lasts_into = |stall: &&Stall| (self.index_of(stall.start)..=self.index_of(stall.end)).contains(&index);
            let longest_stall = stalls.iter().filter(lasts_into).map(|stall| stall.delay).max().unwrap_or_default();
            periods.push(Period {
                verdicts: tally.verdicts.clone(),
                warned: tally.warned,
                latencies: tally.percentiles(),
                longest_stall_ms: longest_stall.as_millis() as u64,
            });
        }
        let restarts_ms = restarts.iter().map(|at| at.duration_since(self.start).as_millis() as u64).collect();
        Course { period_ms: self.period.as_millis() as u64, periods, restarts_ms }
    }

    fn index_of(&self, moment: Instant) -> usize {
        moment.saturating_duration_since(self.start).div_duration_f64(self.period) as usize
    }

    fn period_at(&mut self, moment: Instant) -> &mut Tally {
        while self.index_of(moment) >= MAX_PERIODS {
            self.period *= 2;
            self.periods = self.periods.chunks(2).map(Tally::sum).collect();
        }
        let index = self.index_of(moment);
        if index >= self.periods.len() {
            self.periods.resize_with(index + 1, Tally::default);
        }
        &mut self.periods[index]
    }
}

impl Tally {
    fn sum(parts: &[Self]) -> Self {
        let mut sum = Self::default();
        for part in parts {
            for (verdict, count) in &part.verdicts {
                *sum.verdicts.entry(*verdict).or_default() += count;
            }
            sum.warned += part.warned;
            for (kind, values) in part.latencies.iter().enumerate() {
                if let Some(values) = values
                    && let Some(histogram) = sum.histogram(kind)
                {
                    let _ = histogram.add(values);
                }
            }
        }
        sum
    }

    fn histogram(&mut self, kind: usize) -> Option<&mut Histogram<u64>> {
        let histogram = &mut self.latencies[kind];
        if histogram.is_none() {
            *histogram = Histogram::new(SIGNIFICANT_DIGITS).ok();
        }
        histogram.as_mut()
    }

    fn percentiles(&self) -> Latencies {
        let of = |kind: LatencyKind| {
            let histogram = self.latencies[kind as usize].as_ref()?;
            let at = |quantile| histogram.value_at_quantile(quantile);
            Some(Percentiles { p50_us: at(0.5), p90_us: at(0.9), p99_us: at(0.99), max_us: histogram.max() })
        };
        Latencies {
            subscribe_to_2xx: of(LatencyKind::SubscribeTo2xx),
            subscribe_to_notify: of(LatencyKind::SubscribeToNotify),
            action_to_notify: of(LatencyKind::ActionToNotify),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_periods_keep_each_value_at_its_time() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut recorder = CourseRecorder::starting_at(start);
        for second in 0..300 {
            let is_late = second >= 200;
            let length = Duration::from_micros(if is_late { 200 } else { 100 });
            recorder.add_latency(Latency { kind: LatencyKind::ActionToNotify, start: at(second), length });
            let verdict = if is_late { Verdict::Fail } else { Verdict::Pass };
            recorder.add_verdict(at(second), &Case { verdict, ..Case::default() });
        }
        let stall = Stall { start: at(7), end: at(11), delay: Duration::from_secs(2) };
        let Course { period_ms, periods, restarts_ms } = recorder.course(&[stall], &[at(200)]);
        assert_eq!((period_ms, periods.len(), restarts_ms), (5120, 59, vec![200_000]));
        assert_eq!(periods[38].verdicts, BTreeMap::from([(Verdict::Pass, 5)]));
        assert_eq!(periods[39].verdicts, BTreeMap::from([(Verdict::Fail, 5)]));
        assert_eq!([38, 39].map(|index| periods[index].latencies.action_to_notify.unwrap().max_us), [100, 200]);
        assert_eq!([0, 1, 2, 3].map(|index| periods[index].longest_stall_ms), [0, 2000, 2000, 0]);
        let whole = recorder.latencies().action_to_notify.unwrap();
        assert_eq!((whole.p50_us, whole.p90_us), (100, 200));
    }
}
