//! The person at the terminal.

use std::io::{BufRead, IsTerminal, Write};

use rustix::termios::{QueueSelector, tcflush};
use tokio::sync::{Mutex, mpsc};

use crate::backlog::Stderr;
use crate::record::Observer;

/// Asks one question at a time.
#[derive(Default)]
pub struct Operator {
    /// The lines that are typed. `None` until the first question.
    keyboard: Mutex<Option<mpsc::UnboundedReceiver<String>>>,
}

/// Hands the terminal back also when a question is dropped unanswered.
struct Prompt<'a> {
    observer: &'a dyn Observer,
    is_answered: bool,
}

impl Drop for Prompt<'_> {
    fn drop(&mut self) {
        // No Enter has ended the question's line, so the progress bar would be drawn over it.
        if !self.is_answered {
            let _ = writeln!(Stderr, "(no answer is needed any more)");
        }
        self.observer.prompting(false);
    }
}

impl Operator {
    pub const ABSENT: &str =
        "it is manual, and no terminal is attached; run from a terminal, or give the action another means";

    pub fn is_present() -> bool {
        std::io::stdin().is_terminal()
    }

    pub async fn instruct(&self, instruction: &str, observer: &dyn Observer) -> Result<(), String> {
        let answer = self.ask(&format!("{instruction}, then press Enter (s skips): "), &["", "s"], observer).await?;
        if answer.is_empty() { Ok(()) } else { Err("the operator skipped it".to_owned()) }
    }

    pub async fn confirm(&self, question: &str, observer: &dyn Observer) -> Result<bool, String> {
        let answer = self.ask(&format!("{question} [y/n, s skips] "), &["y", "yes", "n", "no", "s"], observer).await?;
        match answer.as_str() {
            "y" | "yes" => Ok(true),
            "n" | "no" => Ok(false),
            _ => Err("the operator skipped it".to_owned()),
        }
    }

    async fn ask(&self, prompt: &str, answers: &[&str], observer: &dyn Observer) -> Result<String, String> {
        if !Self::is_present() {
            return Err(Self::ABSENT.to_owned());
        }
        let mut keyboard = self.keyboard.lock().await;
        // What was typed before the question cannot be its answer, whether the terminal still holds it or not.
        let _ = tcflush(std::io::stdin(), QueueSelector::IFlush);
        let lines = keyboard.get_or_insert_with(read_lines);
        while lines.try_recv().is_ok() {}
        observer.prompting(true);
        let mut shown = Prompt { observer, is_answered: false };
        loop {
            let _ = write!(Stderr, "\n? {prompt}");
            let answer = lines.recv().await.ok_or("the terminal's input was closed")?.trim().to_lowercase();
            if answers.contains(&answer.as_str()) {
                shown.is_answered = true;
                drop(shown);
                return Ok(answer);
            }
        }
    }
}

fn read_lines() -> mpsc::UnboundedReceiver<String> {
    let (sender, lines) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lock().split(b'\n').map_while(Result::ok) {
            if sender.send(String::from_utf8_lossy(&line).into_owned()).is_err() {
                break;
            }
        }
    });
    lines
}
