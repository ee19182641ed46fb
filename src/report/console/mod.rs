//! A run as it happens, on stdout.

mod defects;
pub mod explain;
pub mod ladder;
pub mod live;
pub mod summary;

use std::cell::RefCell;
use std::fmt::Display;
use std::time::Duration;

use live::LiveArea;
use summary::Telling;

use super::text::{BOLD, DIM, Palette, counted, one_line, printable, style_of};
use super::{Baseline, Output, campaign, flow, tally};
use crate::backlog::say;
use crate::record::{Case, Iut, Run, Verdict};

pub struct Console {
    palette: Palette,
    verbose: bool,
    state: RefCell<State>,
}

struct State {
    /// Only on a terminal.
    live: Option<LiveArea>,
    /// What is kept back while the operator is asked a question.
    held: Option<String>,
    notices: Vec<String>,
    /// The options that repeat a test purpose of this run.
    options: Option<String>,
}

impl Console {
    pub fn new(total_cases: usize, verbose: bool) -> Self {
        // Log lines on stderr would tear a live area apart.
        let live = if verbose { None } else { LiveArea::on_terminal(total_cases) };
        let state = RefCell::new(State { live, held: None, notices: Vec::new(), options: None });
        Self { palette: Palette::of_stdout(), verbose, state }
    }

    /// Names the IUTs in the first line, so that nobody takes one IUT's results for another's.
    pub fn introduce(&self, iuts: &[Iut]) {
        let names: Vec<String> = iuts.iter().map(introduction).collect();
        self.print(&format!("{} {}\n", self.palette.paint(BOLD, "IUT:"), one_line(&names.join("; "))));
    }

    /// Lets each defect show its command. The options are quoted, each with a space before it.
    pub fn repeats_with(&self, options: String) {
        self.state.borrow_mut().options = Some(options);
    }

    pub fn waiting(&self, id: &str, what: &dyn Display, limit: Duration) {
        if let Some(live) = &mut self.state.borrow_mut().live {
            live.waiting(id, what, limit);
        }
    }

    pub fn repeated(&self, done: u64, total: u64, not_passed: u64) {
        if let Some(live) = &mut self.state.borrow_mut().live {
            live.repeated(done, total, not_passed);
        }
    }

    pub fn finished(&self, case: &Case) {
        if let Some(live) = &mut self.state.borrow_mut().live {
            live.finished(case);
        }
        let mut text = case_line(case, self.palette);
        // The summary draws the ladders of the cases that did not pass.
        if self.verbose && case.verdict == Verdict::Pass {
            text += &flow::ladder(case);
        }
        self.print(&text);
    }

    /// Says a text once, however often it is given.
    pub fn notice(&self, text: &str) {
        if !self.state.borrow().notices.iter().any(|said| said == text) {
            self.state.borrow_mut().notices.push(text.to_owned());
            self.print(&format!("{}: {}\n", self.palette.paint(BOLD, "note"), printable(text)));
        }
    }

    /// Holds the output back while the operator is asked a question, and prints it afterwards.
    pub fn prompting(&self, active: bool) {
        if active {
            self.print("");
            self.state.borrow_mut().held.get_or_insert_default();
        } else {
            let held = self.state.borrow_mut().held.take();
            self.print(&held.unwrap_or_default());
        }
    }

    /// Redraws the live area.
    pub fn tick(&self) {
        if let State { live: Some(live), held: None, .. } = &mut *self.state.borrow_mut() {
            say(&live.redraw(self.palette));
        }
    }

    pub fn summary(&self, run: &Run, output: &Output, baseline: Option<&Baseline>) {
        self.prompting(false);
        let mut state = self.state.borrow_mut();
        state.live = None;
        let (said, options) = (&state.notices, state.options.as_deref());
        say(&summary::render(run, baseline, &Telling { palette: self.palette, verbose: self.verbose, said, options }));
        say(&summary::where_to_look(output));
    }

    /// Prints in the place of the live area, which the next tick draws again below.
    fn print(&self, text: &str) {
        let state = &mut *self.state.borrow_mut();
        match &mut state.held {
            Some(held) => held.push_str(text),
            None => say(&(state.live.as_mut().map(LiveArea::erase).unwrap_or_default() + text)),
        }
    }
}

fn introduction(iut: &Iut) -> String {
    let name = tally::iut_name(iut);
    let setting = |key| iut.setup.get(key).map_or("", String::as_str);
    if iut.bundled {
        return format!("{name} (bundled)");
    }
    let address = setting("address");
    let place = if name.contains(address) { String::new() } else { format!(" at {address}") };
    format!("{name}{place}, over {}", setting("transport").to_uppercase())
}

fn case_line(case: &Case, palette: Palette) -> String {
    let mut remarks = Vec::new();
    if case.verdict != Verdict::NotApplicable {
        remarks.push(tally::took(case.duration_ms));
    } else if !case.reason.is_empty() {
        remarks.push(one_line(&case.reason));
    }
    if !case.warnings.is_empty() {
        remarks.push(counted(case.warnings.len(), "warning"));
    }
    remarks.extend(campaign::history(case));
    format!(
        "{} {}  {} {}\n",
        palette.paint(style_of(case.verdict), format!("{:<6}", case.verdict)),
        palette.paint(BOLD, one_line(&case.id)),
        one_line(&super::defects::title(case)),
        palette.paint(DIM, format!("({})", remarks.join(", "))),
    )
}
