//! The judgement of `analyze`, on traffic as it happens. The monitor only listens.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use mwi_sip::{Message, Transport};
use mwi_trace::{Batch, Collector, Item, Place, ReadError, ReadSummary, Remark, Sighting, Sink};

use super::analysis::analyzer::Analyzer;
use super::console::screen::Screen;
use super::diagnosis::{Directory, MonitorEvent};
use super::options::Options;
use super::outcome::Outcome;
use crate::record::Captured;
use crate::report::{Capture, counted};

/// A full queue holds up its sources, so that memory stays bounded.
const QUEUED_ITEMS: usize = 1024;
/// dumpcap holds packets back for a moment, so its clock is followed from this far behind.
const LAG: Duration = Duration::from_secs(2);
const MAX_CATCH_UP: Duration = Duration::from_secs(5);
/// What fits in a datagram of either IP version.
const MAX_DATAGRAM_BYTES: usize = 65_000;

pub enum Source {
    Hep(Collector),
    /// A capture on standard input.
    Stdin,
}

/// The latest time that the source has shown.
struct SourceClock {
    time: Timestamp,
    shown_at: Instant,
}

impl SourceClock {
    fn showing(time: Timestamp) -> Self {
        Self { time, shown_at: Instant::now() }
    }

    /// The time up to which the source must have delivered everything.
    fn now(&self) -> Option<Timestamp> {
        self.time.checked_add(self.shown_at.elapsed().checked_sub(LAG)?).ok()
    }
}

pub struct Monitor {
    name: String,
    analyzer: Analyzer<Vec<u8>>,
    capture: Capture,
    items: Receiver<Batch>,
    events: Receiver<MonitorEvent>,
    reader: Option<JoinHandle<Result<ReadSummary, ReadError>>>,
    screen: Screen,
    clock: Option<SourceClock>,
    has_told_of_write_error: bool,
}

impl Monitor {
    pub fn start(source: Source, options: Options, capture: Capture) -> std::io::Result<Self> {
        let (sender, items) = sync_channel(QUEUED_ITEMS);
        let (listener, events) = channel();
        let (name, reader) = match source {
            Source::Hep(collector) => {
                let name = format!("HEP on {}", collector.address());
                collector.start(sender)?;
                (name, None)
            }
            Source::Stdin => {
                let read = move || super::read_trace(&["-".into()], &mut Sink::without_delay(sender));
                ("standard input".to_owned(), Some(thread::Builder::new().spawn(read)?))
            }
        };
        let analyzer = Analyzer::new(options, Vec::new(), Directory::with_listener(listener));
        Ok(Self {
            name,
            analyzer,
            capture,
            items,
            events,
            reader,
            screen: Screen::new(),
            clock: None,
            has_told_of_write_error: false,
        })
    }

    /// Judges what comes within this time, and shows the results. Returns false once the source has ended.
    pub fn work(&mut self, time: Duration) -> bool {
        let end = Instant::now() + time;
        let is_open = loop {
            match self.items.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(batch) => {
                    for item in batch {
                        self.take(item);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => break false,
                Err(RecvTimeoutError::Timeout) => {
                    self.follow_clock();
                    break true;
                }
            }
            if Instant::now() >= end {
                break true;
            }
        };
        self.gather();
        self.tell_of_write_error();
        self.screen.show(self.analyzer.directory(), self.analyzer.tally().messages());
        is_open
    }

    /// Judges what has arrived and still waits. Where traffic comes faster than that, the rest counts as lost.
    pub fn catch_up(&mut self) {
        let end = Instant::now() + MAX_CATCH_UP;
        while Instant::now() < end {
            let Ok(batch) = self.items.try_recv() else { return };
            for item in batch {
                self.take(item);
            }
        }
        let waiting = self.items.try_iter().take(QUEUED_ITEMS).count();
        self.take(Item::Remark(Remark::Lost(waiting.max(1) as u64)));
    }

    fn tell_of_write_error(&mut self) {
        if !self.has_told_of_write_error
            && let Err(error) = self.capture.finish()
        {
            self.has_told_of_write_error = true;
            self.screen.add_warning(&format!("{error}. Judging goes on, but no further message is saved."));
        }
    }

    /// While nothing comes, time still passes.
    fn follow_clock(&mut self) {
        let now = match self.reader {
            Some(_) => self.clock.as_ref().and_then(SourceClock::now),
            None => Some(Timestamp::now()),
        };
        if let Some(now) = now {
            self.analyzer.advance(now);
        }
    }

    /// Frames get the numbers that they have in the capture which is written.
    fn take(&mut self, item: Item<Arc<[u8]>>) {
        let item = match item {
            Item::Message { mut seen, label, message: bytes } => {
                let Sighting { time, source, destination, transport, .. } = seen;
                let is_oversized = transport == Transport::Udp && bytes.len() > MAX_DATAGRAM_BYTES;
                let transport = if is_oversized { Transport::Tcp } else { transport };
                let packet =
                    Captured { time, source, destination, transport, from_tester: false, bytes: &bytes, test: None };
                let frame = self.capture.write(packet);
                if seen.place.frame().is_some() {
                    seen.place = Place::of_frame(frame);
                }
                self.clock = Some(SourceClock::showing(time));
                Item::Message { seen, label, message: Arc::new(Message::parse(bytes)) }
            }
            Item::Remark(Remark::Undelivered(mut error)) => {
                error.seen.place = Place::of_frame(self.capture.write_ip(error.seen.time, &error.packet));
                Item::Remark(Remark::Undelivered(error))
            }
            Item::Remark(remark) => {
                match remark {
                    Remark::Time(time) => self.clock = Some(SourceClock::showing(time)),
                    Remark::Lost(packets) => {
                        self.capture.note_loss(packets);
                        self.screen.add_warning(&format!("lost {} before judging", counted(packets, "packet")));
                    }
                    _ => {}
                }
                Item::Remark(remark)
            }
        };
        self.analyzer.take(item);
        self.gather();
    }

    /// Hands the new findings and events to the screen.
    fn gather(&mut self) {
        self.screen.add_findings(&std::mem::take(self.analyzer.output_mut()));
        for event in self.events.try_iter() {
            self.screen.add_event(self.analyzer.now(), &event);
        }
    }

    /// Gives the capture back, for the caller to finish.
    pub fn finish(mut self, has_source_ended: bool) -> Result<(Outcome, Capture), ReadError> {
        let mut read = ReadSummary::default();
        if has_source_ended && let Some(reader) = self.reader.take() {
            let result = reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            read = result.inspect_err(|_| self.screen.close())?;
        }
        // Frames are numbered as in the capture that is written, so the source's count of them would mislead.
        read.frames = 0;
        let (outcome, findings) = self.analyzer.finish(self.name, read);
        self.screen.add_findings(&findings);
        self.screen.close();
        Ok((outcome, self.capture))
    }
}
