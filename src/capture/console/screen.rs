//! What `monitor` shows: each event as it happens, and on a terminal a table that stays at the foot.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::printed;
use crate::capture::diagnosis::{Directory, MonitorEvent};
use crate::record::{Diagnosis, Lamp};
use crate::report::{BOLD, DIM, Palette, RED, clipped, counted, one_line, say};

const REDRAW: Duration = Duration::from_millis(250);
const NAME_WIDTH: usize = 32;

pub struct Screen {
    palette: Palette,
    can_redraw: bool,
    /// The events since the last drawing.
    pending: String,
    lines_drawn: usize,
    /// How many messages the table shows the state of.
    shown: Option<u64>,
    next_drawing: Instant,
}

impl Screen {
    pub fn new() -> Self {
        let can_redraw = io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let palette = Palette::of_stdout();
        Self { palette, can_redraw, pending: String::new(), lines_drawn: 0, shown: None, next_drawing: Instant::now() }
    }

    pub fn add(&mut self, findings: &[u8]) {
        self.pending += &String::from_utf8_lossy(findings);
    }

    pub fn tell(&mut self, time: Timestamp, news: &MonitorEvent) {
        let text = match news {
            MonitorEvent::Problem(user, problem) => {
                format!("{}: {}", one_line(user), printed::problem(problem, self.palette).trim_start())
            }
            MonitorEvent::Lamp(user, lamp, summary) => {
                format!("{}: {} ({summary})\n", one_line(user), printed::lamp(*lamp, self.palette))
            }
            // The table ticks them off.
            MonitorEvent::Milestone { .. } if self.can_redraw => return,
            MonitorEvent::Milestone { phone, server, milestone } => {
                one_line(&format!("{phone} with {server}: {}", milestone.words())) + "\n"
            }
        };
        self.pending += &format!("{} {text}", self.palette.paint(DIM, time.strftime("%H:%M:%S")));
    }

    pub fn show(&mut self, directory: &Directory, messages: u64) {
        let began = Instant::now();
        if !self.can_redraw {
            return self.close();
        }
        if began < self.next_drawing || (self.pending.is_empty() && self.shown == Some(messages)) {
            return;
        }
        let size = terminal_size::terminal_size_of(io::stdout());
        let (columns, rows) = size.map_or((80, 24), |(width, height)| (width.0.into(), usize::from(height.0)));
        let status = format!(
            "{}, {}. Ctrl-C writes the reports.",
            counted(directory.len(), "subscriber"),
            counted(messages, "SIP message")
        );
        let lines = self.table(&directory.diagnosis(rows, true), &status, columns, rows * 2 / 3);
        say(&(self.cleared() + &lines.concat()));
        (self.lines_drawn, self.shown) = (lines.len(), Some(messages));
        // With many subscribers, drawing must not take the time that judging needs.
        self.next_drawing = Instant::now() + REDRAW.max(began.elapsed() * 10);
    }

    /// Takes the table away, and leaves the events.
    pub fn close(&mut self) {
        let text = self.cleared();
        if !text.is_empty() {
            say(&text);
        }
    }

    fn cleared(&mut self) -> String {
        let erase = match std::mem::take(&mut self.lines_drawn) {
            0 => String::new(),
            lines => format!("\r\x1b[{lines}A\x1b[J"),
        };
        erase + &std::mem::take(&mut self.pending)
    }

    /// A line that wraps, or a table that scrolls, could not be erased again.
    fn table(&self, diagnosis: &Diagnosis, status: &str, columns: usize, rows: usize) -> Vec<String> {
        let fitted = |line: &str| clipped(&one_line(line), columns.saturating_sub(1));
        let heading = format!("{:NAME_WIDTH$} {:9} LAST SUMMARY, OR PROBLEM", "SUBSCRIBER", "LAMP");
        let mut lines = vec![String::new(), self.palette.paint(BOLD, fitted(&heading))];
        let pairs = printed::pair_lines(&diagnosis.pairs[..diagnosis.pairs.len().min(rows / 6)]);
        for subscriber in diagnosis.subscribers.iter().take(rows.saturating_sub(pairs.len() + 4)) {
            let problem = subscriber.problems.iter().find(|problem| !problem.recovered);
            let changes = subscriber.devices.iter().filter_map(|device| device.changes.last());
            let summary =
                || changes.max_by_key(|change| change.time).map(|change| change.summary.clone()).unwrap_or_default();
            let news = problem.map_or_else(summary, |problem| format!("{}: {}", problem.kind, problem.text));
            let sign = match subscriber.lamp {
                Lamp::On => '●',
                Lamp::Off => '○',
                Lamp::Unknown => '?',
            };
            let line = fitted(&format!(
                "{:NAME_WIDTH$} {sign} {:7} {news}",
                clipped(&subscriber.user, NAME_WIDTH),
                subscriber.lamp.to_string()
            ));
            lines.push(if problem.is_some() { self.palette.paint(RED, line) } else { line });
        }
        lines.push(String::new());
        lines.extend(pairs.iter().map(|line| fitted(line)));
        lines.push(self.palette.paint(DIM, fitted(status)));
        lines.into_iter().map(|line| line + "\n").collect()
    }
}
