//! Profiles that several tests write, and what they assert about an IUT that cannot be reached.

use std::fmt::Display;

use crate::support::{Ran, Scratch};

pub const USERS: &str = "users: { served: ['u{1..40}@lab.test'], unprovisioned: none@lab.test, \
    challenged: { uri: a@lab.test, password: open-sesame } }\n";

/// Short where a run waits them out, and long where only a busy machine would reach them.
pub const ROOMY_TIMERS: &str = "pixit: { min_expires: 3s, t1: 80ms, t2: 640ms, timer_tolerance: 2s, \
    response_timeout: 10s, notify_timeout: 4s, silence: 500ms }\n";

/// The least that subscribes and is notified.
pub const FIRST: &str = "MWI_N03_001";

impl Scratch {
    /// Writes p.yaml for the bundled AS. `iut` holds further keys of that section, `rest` further sections.
    pub fn bundled_as(&self, iut: &str, rest: &str) -> &Self {
        let users = if rest.contains("users:") { "" } else { USERS };
        self.write("p.yaml", format!("iut: {{ role: as, bundled: true, {iut} }}\n{ROOMY_TIMERS}{users}{rest}\n"));
        self
    }

    /// Writes p.yaml for an AS at this address, with the standard timers unless `rest` sets others.
    pub fn outside_as(&self, address: impl Display, iut: &str, rest: &str) -> &Self {
        self.write("p.yaml", format!("iut: {{ role: as, address: '{address}', {iut} }}\n{rest}\n"));
        self
    }

    /// Runs these test purposes with p.yaml. Further arguments may follow them.
    pub fn try_out(&self, purposes: &str) -> Ran {
        self.run(&format!("--profile p.yaml --tp {purposes}"))
    }

    /// Everything that a run wrote.
    pub fn reports(&self) -> String {
        self.texts_in("out")
    }

    /// The text of every file in a folder and below it.
    pub fn texts_in(&self, folder: &str) -> String {
        let names = std::fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().file_name());
        let paths = names.map(|name| format!("{folder}/{}", name.display()));
        paths.map(|path| if self.path(&path).is_dir() { self.texts_in(&path) } else { self.read(&path) }).collect()
    }

    /// Each test purpose is inconclusive for one reason with all these parts, and the reports are written.
    #[track_caller]
    pub fn is_unreachable(&self, parts: &[&str]) {
        let ran = self.try_out("MWI_N03_001 MWI_N03_002 MWI_N03_009");
        let reason = ran.exits(3).case(FIRST)["reason"].as_str().unwrap();
        assert!(parts.iter().all(|part| reason.contains(part)), "{reason}");
        assert!(ran.cases().iter().all(|case| case["verdict"] == "inconc" && case["reason"] == reason), "{}", ran.text);
        assert_eq!(ran.text.matches("inconc[").count(), 1, "{}", ran.text);
        for report in ["junit.xml", "report.html", "capture.pcapng"] {
            assert!(self.path(&format!("out/{report}")).exists());
        }
    }
}
