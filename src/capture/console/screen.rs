//! What `monitor` shows: each event as it happens, and on a terminal a table that stays at the foot.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use terminal_size::{Height, Width};

use super::text;
use crate::capture::diagnosis::{Directory, MonitorEvent};
use crate::record::{Diagnosis, Lamp, Problem, Subscriber};
use crate::report::{BOLD, DIM, Palette, RED, clipped, counted, one_line, say};

const REDRAW_INTERVAL: Duration = Duration::from_millis(250);
const NAME_WIDTH: usize = 32;

pub struct Screen {
    palette: Palette,
    can_redraw: bool,
    /// The events since the last drawing.
    pending: String,
    lines_drawn: usize,
    /// The number of messages at the last drawing.
    messages_drawn: Option<u64>,
    next_drawing: Instant,
}

impl Screen {
    pub fn new() -> Self {
        let can_redraw = io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let palette = Palette::of_stdout();
        Self {
            palette,
            can_redraw,
            pending: String::new(),
            lines_drawn: 0,
            messages_drawn: None,
            next_drawing: Instant::now(),
        }
    }

    pub fn add_findings(&mut self, findings: &[u8]) {
        self.pending += &String::from_utf8_lossy(findings);
    }

    pub fn add_warning(&mut self, text: &str) {
        self.pending += &format!("{}: {}\n", self.palette.paint(RED, "warning"), one_line(text));
    }

    pub fn add_event(&mut self, time: Timestamp, event: &MonitorEvent) {
        let line = match event {
            MonitorEvent::Problem { user, problem } => {
                format!("{}: {}", one_line(user), text::problem(problem, self.palette).trim_start())
            }
            MonitorEvent::Lamp { user, lamp, summary } => {
                format!("{}: {} ({summary})\n", one_line(user), text::lamp(*lamp, self.palette))
            }
            // The table shows the milestones.
            MonitorEvent::Milestone { .. } if self.can_redraw => return,
            MonitorEvent::Milestone { phone, server, milestone } => {
                one_line(&format!("{phone} with {server}: {}", milestone.words())) + "\n"
            }
        };
        self.pending += &format!("{} {line}", self.palette.paint(DIM, time.strftime("%H:%M:%S")));
    }

    /// Prints what has been added, and on a terminal redraws the table if that is due.
    pub fn show(&mut self, directory: &Directory, messages: u64) {
        let began = Instant::now();
        if !self.can_redraw {
            return self.close();
        }
        if began < self.next_drawing || (self.pending.is_empty() && self.messages_drawn == Some(messages)) {
            return;
        }
        let (columns, rows) = match terminal_size::terminal_size_of(io::stdout()) {
            Some((Width(columns), Height(rows))) => (usize::from(columns), usize::from(rows)),
            None => (80, 24),
        };
        let status = format!(
            "{}, {}. Ctrl-C writes the reports.",
            counted(directory.len(), "subscriber"),
            counted(messages, "SIP message")
        );
        let lines = self.table(&directory.diagnosis(rows, true), &status, columns, rows * 2 / 3);
        say(&(self.take_pending() + &lines.concat()));
        self.lines_drawn = lines.len();
        self.messages_drawn = Some(messages);
        // With many subscribers, drawing must not take the time that judging needs.
        self.next_drawing = Instant::now() + REDRAW_INTERVAL.max(began.elapsed() * 10);
    }

    /// Takes the table away, and leaves the events.
    pub fn close(&mut self) {
        let text = self.take_pending();
        if !text.is_empty() {
            say(&text);
        }
    }

    /// The text that erases the table and prints the pending events in its place.
    fn take_pending(&mut self) -> String {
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
        let pairs: Vec<String> = diagnosis.pairs.iter().take(rows / 6).flat_map(text::pair_lines).collect();
        for subscriber in diagnosis.subscribers.iter().take(rows.saturating_sub(pairs.len() + 4)) {
            let problem = subscriber.problems.iter().find(|problem| !problem.recovered);
            let line = fitted(&table_row(subscriber, problem));
            lines.push(if problem.is_some() { self.palette.paint(RED, line) } else { line });
        }
        lines.push(String::new());
        lines.extend(pairs.iter().map(|line| fitted(line)));
        lines.push(self.palette.paint(DIM, fitted(status)));
        lines.into_iter().map(|line| line + "\n").collect()
    }
}

fn table_row(subscriber: &Subscriber, problem: Option<&Problem>) -> String {
    let changes = subscriber.devices.iter().filter_map(|device| device.changes.last());
    let remark = match (problem, changes.max_by_key(|change| change.time)) {
        (Some(problem), _) => format!("{}: {}", problem.kind, problem.text),
        (None, Some(change)) => change.summary.clone(),
        (None, None) => String::new(),
    };
    let sign = match subscriber.lamp {
        Lamp::On => '●',
        Lamp::Off => '○',
        Lamp::Unknown => '?',
    };
    format!("{:NAME_WIDTH$} {sign} {:7} {remark}", clipped(&subscriber.user, NAME_WIDTH), subscriber.lamp.to_string())
}
