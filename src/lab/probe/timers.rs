//! T1 and T2, from the retransmissions of a NOTIFY that is left unanswered for a while.

use std::time::Duration;

use super::observation::Observation;
use super::runner::{ProbeResult, Visitor, subscribe};
use super::transcript::Transcript;
use crate::lab::TestBed;

/// The usual T1 of 500 ms has doubled up to T2, and stayed there once, after 11.5 s.
const STEPS: &str = "
  - expect: { request: NOTIFY, name: held, reply: later }
  - wait: 12500ms
  - reply: { to: held, status: 200 }";
const USUAL_MILLIS: [f64; 13] = [50., 100., 200., 250., 400., 500., 800., 1000., 1600., 2000., 3000., 4000., 8000.];

pub async fn timers(visitor: &Visitor, bed: &TestBed) -> ProbeResult<Vec<Observation>> {
    let case = visitor.run(bed, &(subscribe(7200) + STEPS)).await?;
    let notifies: Vec<_> = Transcript(&case).notifies().collect();
    let copies = notifies.iter().filter(|(_, hop)| hop.message.branch() == notifies[0].1.message.branch());
    let times: Vec<_> = copies.map(|(time, _)| *time).collect();
    let gaps: Vec<f64> = times.windows(2).map(|pair| pair[1].duration_since(pair[0]).as_secs_f64() * 1000.0).collect();
    let Some(Estimate { t1, t2 }) = estimate(&gaps) else {
        return Ok(vec![Observation::Remark(
            "`pixit.t1` was not found: an unanswered NOTIFY did not come again".to_owned(),
        )]);
    };
    let seen: Vec<String> = gaps.iter().take(6).map(|gap| format!("{gap:.0}")).collect();
    let in_millis = |time: Duration| format!("{}ms", time.as_millis());
    let evidence = format!("a NOTIFY came again after {} ms", seen.join(", "));
    let mut found = vec![Observation::value("pixit.t1", in_millis(t1), evidence)];
    if let Some(t2) = t2 {
        let evidence = "the interval at which its retransmissions stopped slowing down";
        found.push(Observation::value("pixit.t2", in_millis(t2), evidence));
    }
    Ok(found)
}

struct Estimate {
    t1: Duration,
    /// `None` if the intervals did not stop doubling.
    t2: Option<Duration>,
}

/// A timer fires on its program's tick, so each interval is a little off.
fn estimate(gaps: &[f64]) -> Option<Estimate> {
    let doubling = 1 + gaps.windows(2).take_while(|pair| pair[1] > pair[0] * 1.3).count();
    let (rising, level) = gaps.split_at(doubling.min(gaps.len()));
    // The last of the rising intervals may have been cut short by T2.
    let whole = &rising[..if level.is_empty() { rising.len() } else { (rising.len() - 1).max(1) }];
    if whole.is_empty() {
        return None;
    }
    let t1 = rounded(whole.iter().sum::<f64>() / (2f64.powi(whole.len() as i32) - 1.0));
    let mut level = level.to_vec();
    level.sort_by(f64::total_cmp);
    let mut t2 = level.get(level.len() / 2).map(|median| rounded(*median).max(t1));
    // The default T2 must not end up below T1.
    if t2.is_none() && t1 > Duration::from_secs(4) {
        t2 = Some(t1);
    }
    Some(Estimate { t1, t2 })
}

fn rounded(millis: f64) -> Duration {
    let usual = USUAL_MILLIS.into_iter().find(|usual| (millis / usual - 1.0).abs() < 0.08);
    Duration::from_millis(usual.unwrap_or((millis / 10.0).round() * 10.0).max(1.0) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_timers_are_read_through_jitter() {
        let millis =
            |gaps: &[f64]| estimate(gaps).map(|Estimate { t1, t2 }| (t1.as_millis(), t2.map(|t2| t2.as_millis())));
        assert_eq!(millis(&[448., 1001., 1998., 4003., 3999.]), Some((500, Some(4000))));
        assert_eq!(millis(&[121., 239., 481., 700., 702., 699.]), Some((120, Some(700))));
        assert_eq!(millis(&[2000., 4001.]), Some((2000, None)));
        assert_eq!(millis(&[500., 500., 500.]), Some((500, Some(500))));
        assert_eq!(millis(&[]), None);
    }
}
