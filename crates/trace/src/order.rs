//! Puts the items of one file in the order of time, in bounded memory.
//!
//! Times go backwards for three reasons. One frame may have a wild time, and then takes that of its neighbour. A clock
//! may have been set back, and then the order of the file is the true one. Or parts were joined in another order, and
//! are sorted.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};

use crate::sink::{Batches, RawItem};
use crate::{Item, Place, ReadSummary, Remark};

/// A step back of up to this much comes of two interfaces, or of a logger with several threads.
pub(crate) const JITTER: SignedDuration = SignedDuration::from_secs(2);
/// The end of summer time sets a log's clock back by an hour.
const MAX_CLOCK_STEP: SignedDuration = SignedDuration::from_mins(61);
/// No trace has so long a pause after its first frame or before its last.
const WILD_PAUSE: SignedDuration = SignedDuration::from_hours(365 * 24);
const MAX_ITEMS_OF_FRAME: usize = 1024;

/// The fields are compared in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// How often the clock was set back before.
    clock_steps: u64,
    time: Timestamp,
    position: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Disorder {
    WildTime,
    ClockSetBack,
    Sorted,
    TooLate,
}

struct Occurrences {
    /// The latest message before or at the first occurrence.
    near: Option<Place>,
    count: u64,
}

pub(crate) struct TimeOrder {
    /// The items of the latest frame or line. They wait for the next time, which shows whether theirs is wild.
    frame: Vec<RawItem>,
    frame_time: Option<Timestamp>,
    latest_place: Option<Place>,
    /// The items of a first frame after which the time goes back. The third frame shows which of the two is wild.
    undecided: Vec<RawItem>,
    /// The time of the frame before, and the time since which the file has gone forwards.
    previous: Option<Timestamp>,
    part_start: Option<Timestamp>,
    clock_steps: u64,
    positions: u64,
    held: BTreeMap<Key, RawItem>,
    held_bytes: usize,
    max_held_bytes: usize,
    /// How far the times of the file go back at most, if that is known.
    greatest_step_back: Option<SignedDuration>,
    latest_released: Option<Key>,
    disorders: BTreeMap<Disorder, Occurrences>,
}

impl TimeOrder {
    pub(crate) fn new(max_held_bytes: usize, greatest_step_back: Option<SignedDuration>) -> Self {
        Self {
            frame: Vec::new(),
            frame_time: None,
            latest_place: None,
            undecided: Vec::new(),
            previous: None,
            part_start: None,
            clock_steps: 0,
            positions: 0,
            held: BTreeMap::new(),
            held_bytes: 0,
            max_held_bytes,
            greatest_step_back,
            latest_released: None,
            disorders: BTreeMap::new(),
        }
    }

    /// Takes the next item of the file, and sends to `out` what can be held no longer.
    pub(crate) fn add(&mut self, item: RawItem, out: &mut Batches) {
        match (&item, item.time()) {
            (Item::Remark(Remark::Skip(_)), _) => out.push(item),
            (Item::Remark(Remark::Time(_)), time) if time == self.frame_time => {}
            (Item::Remark(Remark::Seam), _) => {
                self.frame.push(item);
                self.close_frame(None);
                self.previous = None;
                self.part_start = None;
            }
            (_, Some(time)) => {
                let place = item.place();
                if Some(time) != self.frame_time || place != self.latest_place {
                    self.close_frame(Some(time));
                }
                self.frame_time = Some(time);
                self.latest_place = place.or(self.latest_place);
                self.frame.push(item);
            }
            (_, None) => self.frame.push(item),
        }
        if self.frame.len() >= MAX_ITEMS_OF_FRAME {
            self.close_frame(self.frame_time);
        }
        while self.held_bytes > self.max_held_bytes || self.is_first_in_place() {
            self.release_first(out);
        }
    }

    /// Whether nothing that is still to come can belong before the first held item.
    fn is_first_in_place(&self) -> bool {
        match (self.held.first_key_value(), self.previous, self.greatest_step_back) {
            (Some((first, _)), Some(previous), Some(step_back)) => previous.duration_since(first.time) >= step_back,
            _ => false,
        }
    }

    fn close_frame(&mut self, next: Option<Timestamp>) {
        let mut items = std::mem::take(&mut self.frame);
        if let Some(time) = self.frame_time.take() {
            self.decide_first_frame(time, next);
            if matches!(items.first(), Some(Item::Message { label: Some(_), .. })) {
                // A run's own capture is in the order in which the run judged.
                self.previous = self.previous.max(Some(time));
            } else if self.previous.is_none() && next.is_some_and(|next| time.duration_since(next) > JITTER) {
                self.previous = Some(time);
                self.undecided.append(&mut items);
            } else if let Some(neighbour) = self.replacement_of(time, next) {
                self.note(Disorder::WildTime);
                for item in &mut items {
                    item.set_time(neighbour);
                }
                self.previous = Some(neighbour);
            } else {
                self.step_to(time);
            }
        }
        for item in items.drain(..) {
            self.hold(item);
        }
        self.frame = items;
    }

    fn decide_first_frame(&mut self, second: Timestamp, third: Option<Timestamp>) {
        if self.undecided.is_empty() {
            return;
        }
        let is_wild = third.is_some() && self.replacement_of(second, third).is_none();
        if is_wild {
            self.note(Disorder::WildTime);
            self.previous = Some(second);
        }
        for mut item in std::mem::take(&mut self.undecided) {
            if is_wild {
                item.set_time(second);
            }
            self.hold(item);
        }
    }

    /// The time of a neighbour, if the frame's own fits neither the one before nor the one after.
    fn replacement_of(&self, time: Timestamp, next: Option<Timestamp>) -> Option<Timestamp> {
        let goes_back = |from: Timestamp, to: Timestamp| from.duration_since(to) > JITTER;
        let is_wild_step = |from: Timestamp, to: Timestamp| goes_back(from, to) || to.duration_since(from) > WILD_PAUSE;
        let is_wild = match (self.previous, next) {
            (Some(previous), Some(next)) => {
                !goes_back(previous, next) && (goes_back(previous, time) || goes_back(time, next))
            }
            (Some(previous), None) => is_wild_step(previous, time),
            (None, Some(next)) => is_wild_step(time, next),
            (None, None) => false,
        };
        if is_wild { self.previous.or(next) } else { None }
    }

    fn step_to(&mut self, time: Timestamp) {
        let step_back = self.previous.map_or(SignedDuration::ZERO, |previous| previous.duration_since(time));
        if step_back > JITTER {
            if step_back <= MAX_CLOCK_STEP && self.part_start.is_some_and(|start| start < time) {
                self.note(Disorder::ClockSetBack);
                self.hold(Item::Remark(Remark::GapAnywhere));
                self.clock_steps += 1;
            } else {
                self.note(Disorder::Sorted);
                self.hold(Item::Remark(Remark::Seam));
            }
            self.part_start = None;
        }
        self.part_start.get_or_insert(time);
        self.previous = Some(time);
    }

    fn hold(&mut self, item: RawItem) {
        self.positions += 1;
        self.held_bytes += item.size();
        let time = self.previous.unwrap_or(Timestamp::MIN);
        self.held.insert(Key { clock_steps: self.clock_steps, time, position: self.positions }, item);
    }

    fn release_first(&mut self, out: &mut Batches) {
        let Some((key, item)) = self.held.pop_first() else { return };
        self.held_bytes -= item.size();
        if Some(key) >= self.latest_released {
            self.latest_released = Some(key);
        } else if let Some(place) = item.place() {
            self.disorders.entry(Disorder::TooLate).or_insert(Occurrences { near: Some(place), count: 0 }).count += 1;
            out.push(Item::Remark(Remark::GapAnywhere));
        }
        out.push(item);
    }

    fn note(&mut self, disorder: Disorder) {
        self.disorders.entry(disorder).or_insert(Occurrences { near: self.latest_place, count: 0 }).count += 1;
    }

    /// Sends the rest to `out`, and tells the summary what was out of order.
    pub(crate) fn finish(mut self, out: &mut Batches, summary: &mut ReadSummary) {
        self.close_frame(None);
        while !self.held.is_empty() {
            self.release_first(out);
        }
        if self.disorders.contains_key(&Disorder::TooLate) {
            self.disorders.remove(&Disorder::Sorted);
            summary.damaged = true;
        }
        summary.notes.extend(self.disorders.iter().map(|(disorder, occurrences)| note(*disorder, occurrences)));
    }
}

fn note(disorder: Disorder, Occurrences { near, count }: &Occurrences) -> String {
    let mut place = near.map_or_else(|| "at the start".to_owned(), |place| format!("near {}", place.within_file()));
    if *count > 1 {
        place += &format!(" ({count} times in all)");
    }
    match disorder {
        Disorder::WildTime => format!("a single time jumps {place}, so the time of its neighbour was taken"),
        Disorder::ClockSetBack => format!(
            "the times go backwards {place}, as when a clock is set back, so the order of the file was kept; \
             if two traces were joined there, name them as two files"
        ),
        Disorder::Sorted => format!("the times go backwards {place}, so the messages were judged in the order of time"),
        Disorder::TooLate => format!(
            "messages are too far out of order to be sorted {place}, so a lamp may be wrong; \
             name the parts as separate files"
        ),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::sync_channel;

    use mwi_sip::Transport;

    use super::*;
    use crate::{Sighting, Sink, UNKNOWN_ADDRESS};

    /// The numbers of the frames with these times as they come out, and the notes.
    fn sorted(seconds: &[i64], max_held_bytes: usize) -> (Vec<u64>, ReadSummary) {
        let (sender, receiver) = sync_channel(9);
        let mut sink = Sink::batching(vec![sender]);
        sink.begin_sorting(TimeOrder::new(max_held_bytes, None));
        for (number, second) in (1..).zip(seconds) {
            let seen = Sighting {
                place: Place::of_frame(number),
                time: Timestamp::from_second(*second).unwrap(),
                source: UNKNOWN_ADDRESS,
                destination: UNKNOWN_ADDRESS,
                transport: Transport::Udp,
            };
            sink.message(seen, b"", None);
        }
        let mut summary = ReadSummary::default();
        sink.end_sorting(&mut summary);
        sink.flush();
        (receiver.try_iter().flatten().filter_map(|item| item.place()).map(Place::number).collect(), summary)
    }

    #[test]
    fn each_kind_of_disorder_gets_its_order_and_its_note() {
        let cases: [(&[i64], &[u64], &str); 5] = [
            (&[70, 80, 10, 20], &[3, 4, 1, 2], "judged in the order of time"),
            (&[10, 3610, 11, 12], &[1, 2, 3, 4], "a single time jumps near frame 2"),
            (&[3600, 0, 1], &[1, 2, 3], "a single time jumps near frame 2"),
            (&[100, 0, 101], &[1, 2, 3], "a single time jumps near frame 2"),
            (&[0, 3590, 3599, 5, 9], &[1, 2, 3, 4, 5], "a clock is set back"),
        ];
        for (seconds, order, note) in cases {
            let (frames, summary) = sorted(seconds, 1 << 20);
            assert_eq!(frames, order);
            assert!(!summary.damaged && summary.notes.concat().contains(note), "{summary:?}");
        }
    }

    #[test]
    fn what_cannot_be_sorted_is_never_called_whole() {
        let (frames, summary) = sorted(&[70, 80, 10, 20], 0);
        assert_eq!(frames, [1, 2, 3, 4]);
        assert!(summary.damaged && summary.notes[0].contains("too far out of order"), "{summary:?}");
    }
}
