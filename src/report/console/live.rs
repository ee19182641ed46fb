//! The lines at the foot of a terminal that show what is running.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use crate::record::{Case, spoken};
use crate::report::tally::needs_explaining;
use crate::report::text::{BOLD, DIM, Palette, clipped, one_line};

const BAR_WIDTH: u64 = 24;
const MAX_LINES: usize = 16;

struct Wait {
    what: String,
    since: Instant,
    limit: Duration,
}

#[derive(Clone, Copy)]
struct Progress {
    done: u64,
    total: u64,
    not_passed: u64,
}

pub struct LiveArea {
    started: Instant,
    cases: Progress,
    /// Under `--repeat` the runs are counted instead of the cases.
    runs: Option<Progress>,
    waits: BTreeMap<String, Wait>,
    lines_drawn: usize,
}

impl LiveArea {
    pub fn on_terminal(total_cases: usize) -> Option<Self> {
        let can_redraw = io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        if can_redraw { Some(Self::new(total_cases)) } else { None }
    }

    fn new(total_cases: usize) -> Self {
        let cases = Progress { done: 0, total: total_cases as u64, not_passed: 0 };
        Self { started: Instant::now(), cases, runs: None, waits: BTreeMap::new(), lines_drawn: 0 }
    }

    pub fn waiting(&mut self, id: &str, what: &dyn Display, limit: Duration) {
        if self.runs.is_none() {
            self.waits.insert(id.to_owned(), Wait { what: what.to_string(), since: Instant::now(), limit });
        }
    }

    pub fn repeated(&mut self, done: u64, total: u64, not_passed: u64) {
        self.waits.clear();
        self.runs = Some(Progress { done, total, not_passed });
    }

    pub fn finished(&mut self, case: &Case) {
        self.waits.remove(&case.id);
        self.cases.done += 1;
        if needs_explaining(case) {
            self.cases.not_passed += 1;
        }
    }

    /// The codes that take the area off the screen.
    pub fn erase(&mut self) -> String {
        match std::mem::take(&mut self.lines_drawn) {
            0 => String::new(),
            lines => format!("\r\x1b[{lines}A\x1b[J"),
        }
    }

    pub fn redraw(&mut self, palette: Palette) -> String {
        let size = terminal_size::terminal_size_of(io::stdout());
        let (columns, rows) = size.map_or((80, 24), |(width, height)| (width.0.into(), height.0.into()));
        let lines = self.lines(columns, rows);
        let mut text = self.erase();
        for (at, line) in lines.iter().enumerate() {
            text += &palette.paint(if at == 0 { BOLD } else { DIM }, line);
            text.push('\n');
        }
        self.lines_drawn = lines.len();
        text
    }

    /// A line that wraps, or an area that scrolls, could not be erased again.
    fn lines(&self, columns: usize, rows: usize) -> Vec<String> {
        let room = rows.saturating_sub(1).min(MAX_LINES);
        let listed = if self.waits.len() < room { self.waits.len() } else { room.saturating_sub(2) };
        let mut lines = vec![self.progress_line()];
        lines.extend(self.waits.iter().take(listed).map(|(id, wait)| {
            let limit = if wait.limit.is_zero() { String::new() } else { format!("of {}", spoken(wait.limit)) };
            format!("  {id}  {:>5.1} s {limit:<9} {}", wait.since.elapsed().as_secs_f64(), wait.what)
        }));
        if listed < self.waits.len() {
            lines.push(format!("  and {} more", self.waits.len() - listed));
        }
        lines.truncate(room);
        // Outside ASCII a character may take two cells.
        let fit =
            |line: &String| clipped(&one_line(line), columns.saturating_sub(1) / if line.is_ascii() { 1 } else { 2 });
        lines.iter().map(fit).collect()
    }

    fn progress_line(&self) -> String {
        let Progress { done, total, not_passed } = self.runs.unwrap_or(self.cases);
        let filled = (done.saturating_mul(BAR_WIDTH) / total.max(1)).min(BAR_WIDTH);
        let bar = "=".repeat(filled as usize) + &" ".repeat((BAR_WIDTH - filled) as usize);
        let unit = if self.runs.is_some() { "runs" } else { "done" };
        let trouble = if not_passed > 0 { format!(", {not_passed} did not pass") } else { String::new() };
        format!("[{bar}] {done}/{total} {unit}{trouble}, {:.1} s", self.started.elapsed().as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_area_fits_any_terminal() {
        let mut area = LiveArea::new(38);
        for number in 0..38 {
            area.waiting(&format!("MWI_N03_{number:03}"), &"a NOTIFY\x1b[2J\n".repeat(20), Duration::from_secs(5));
        }
        for (columns, rows) in [(80, 24), (20, 5), (1, 1), (0, 0)] {
            let lines = area.lines(columns, rows);
            assert!(lines.len() < rows.max(1));
            assert!(lines.iter().all(|line| line.len() < columns && !line.contains(['\x1b', '\n'])));
        }
        assert_eq!(area.lines(80, 6).last().map(String::as_str), Some("  and 35 more"));
    }
}
