//! A defect on the console: what is broken, which test purposes show it, and the command that repeats it.

use crate::report::defects::{Defect, headline};
use crate::report::text::{BOLD, DIM, Palette, RED, YELLOW, counted, excerpt, listed, one_line};
use crate::report::{flow, waivers};

const MAX_IDS: usize = 8;
const MAX_OTHER_WORDINGS: usize = 3;

pub fn explained(number: usize, defect: &Defect, command: Option<&str>, palette: Palette) -> String {
    let style = if defect.fails() && defect.waiver().is_none() { RED } else { YELLOW };
    let name = palette.paint(style, format!("defect {number} [{}]", one_line(defect.name())));
    let mut text = format!("{name}: {}\n", palette.paint(BOLD, defect.text()));
    let clause = if defect.clause().is_empty() { String::new() } else { format!(" of {}", one_line(defect.clause())) };
    text += &format!(
        "  {}, {}{clause}; {}: {}\n",
        one_line(defect.topic()),
        defect.force_word(),
        defect.effect(),
        listed(&defect.results(), MAX_IDS)
    );
    if let Some(waiver) = defect.waiver() {
        text += &format!("  {}\n", waivers::terms(waiver));
    }
    let evidence = defect.evidence();
    if !defect.fails()
        && let Some(hop) = flow::evidence(evidence.case, &evidence.finding)
    {
        let span = evidence.finding.evidence.as_ref().and_then(|evidence| evidence.span.clone());
        let (line, _) = excerpt(hop.message.raw(), &span.unwrap_or_default());
        text += &format!("  {} {line}\n", palette.paint(DIM, format!("{} |", flow::whereabouts(hop))));
    }
    let others = defect.other_wordings();
    for other in others.iter().take(MAX_OTHER_WORDINGS) {
        text += &format!("  also in {}: {}\n", one_line(&other.result.id), headline(&other.finding));
    }
    if others.len() > MAX_OTHER_WORDINGS {
        text += &format!("  and {} in the report\n", counted(others.len() - MAX_OTHER_WORDINGS, "more finding"));
    }
    if let Some(command) = command {
        text += &format!("  repeat: {command}\n");
    }
    text
}
