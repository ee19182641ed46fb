//! The proof as text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::requirements::Tally;
use super::sharing::Comparison;
use super::{Proof, Row};
use crate::check::rules::Rule;
use crate::record::Verdict;

impl Proof {
    fn degenerate_runs(&self) -> usize {
        self.degenerate.iter().map(|results| results.runs).sum()
    }

    fn write_requirements(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some(Tally { proven, used, exceptions, .. }) = &self.requirements else { return Ok(()) };
        writeln!(out, "Requirements:     {proven} are reported for a fault, and legal styles use {used} permissions")?;
        writeln!(out, "                  {} are unproven, for these reasons", exceptions.len())?;
        for requirement in exceptions {
            writeln!(out, "  {}\n      {}", requirement.id, requirement.unproven.as_deref().unwrap_or_default())?;
        }
        Ok(())
    }

    fn write_degenerate(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut grouped: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for pass in self.degenerate.iter().flat_map(|results| &results.passes) {
            grouped.entry((pass.iut.name, pass.reason)).or_default().push(&pass.purpose);
        }
        let passes: usize = grouped.values().map(Vec::len).sum();
        writeln!(out, "Degenerate IUTs:  {passes} of {} runs pass, for these reasons", self.degenerate_runs())?;
        for ((iut, reason), ids) in grouped {
            let reason = reason.unwrap_or("No reason is known; see whether it lacks a check.");
            writeln!(out, "  {iut} passes {}\n      {reason}", ids.join(", "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:14}{:>15}{:>16}{:>15}", "test purpose", "checks proven", "failing faults", "styles passed")?;
        for row in &self.rows {
            let checks = format!("{}/{}", row.proven.len(), row.checks);
            let styles = format!("{}/{}", row.styles_passed, row.styles);
            let mark = if row.problems.is_empty() { "" } else { "  <== see below" };
            writeln!(out, "{:14}{checks:>15}{:>16}{styles:>15}{mark}", row.purpose.id, row.failing.len())?;
        }
        let sum = |count: fn(&Row) -> usize| self.rows.iter().map(count).sum::<usize>();
        let failing: BTreeSet<&str> = self.rows.iter().flat_map(|row| &row.failing).map(|fault| fault.name).collect();
        let noticed: BTreeSet<&str> = self.rows.iter().flat_map(|row| &row.noticed).copied().collect();
        writeln!(
            out,
            "\nNo false pass:    {} of {} checks are broken by a fault",
            sum(|row| row.proven.len()),
            sum(|row| row.checks)
        )?;
        writeln!(
            out,
            "                  {} faults fail a test purpose, {} more warn or leave it inconclusive",
            failing.len(),
            noticed.difference(&failing).count()
        )?;
        writeln!(out, "                  {} of {} standing rules fire", self.fired.len(), Rule::ALL.len())?;
        let least = self.rows.iter().map(|row| row.styles_passed).min().unwrap_or(0);
        writeln!(
            out,
            "No false failure: {} of {} runs in a legal style pass, at least {least} for each test purpose",
            sum(|row| row.styles_passed),
            sum(|row| row.styles)
        )?;
        self.write_requirements(out)?;
        self.write_degenerate(out)?;
        writeln!(
            out,
            "Bad network:      {} seeds with up to 10% loss, duplication, reordering and delay",
            self.impairments.seeds
        )?;
        for (label, verdicts) in
            [("conforming IUT", &self.impairments.conforming), ("faulty IUT", &self.impairments.faulty)]
        {
            let count = |verdict| verdicts.get(&verdict).copied().unwrap_or(0);
            writeln!(
                out,
                "                  {label}: {} pass, {} inconc, {} fail",
                count(Verdict::Pass),
                count(Verdict::Inconc),
                count(Verdict::Fail)
            )?;
        }
        let Comparison { campaigns, verdicts, problems } = &self.one_account;
        let differing = problems.len();
        writeln!(
            out,
            "One account:      {differing} of {verdicts} verdicts in {campaigns} campaigns change when it is shared"
        )?;
        let Comparison { campaigns, verdicts, problems } = &self.desk_phone;
        let differing = problems.len();
        writeln!(
            out,
            "One desk phone:   {differing} of {verdicts} verdicts in {campaigns} campaigns change when it stays on"
        )?;
        writeln!(out, "Runs:             {}", sum(|row| row.trials) + self.degenerate_runs() + self.impairments.runs())
    }
}
