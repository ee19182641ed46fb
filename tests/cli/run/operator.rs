//! Manual actions, on a terminal that `script` provides.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::support::{BINARY, SHORT_TIMERS, Scratch, free_address};

struct Terminal {
    child: Child,
    shown: Vec<u8>,
}

impl Terminal {
    fn run(scratch: &Scratch, id: &str) -> Self {
        let run = format!("'{BINARY}' run --profile p.yaml --tp {id} --out out");
        let mut command = Command::new("timeout");
        command.args(["60", "script", "-qfec", &run, "/dev/null"]).current_dir(scratch.path("")).env("TERM", "xterm");
        Self { child: command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(), shown: Vec::new() }
    }

    /// Gives what was shown since the last call.
    fn until(&mut self, end: &str) -> String {
        let (start, mut byte) = (self.shown.len(), [0]);
        while !self.shown[start..].ends_with(end.as_bytes()) {
            let read = self.child.stdout.as_mut().unwrap().read_exact(&mut byte);
            assert!(read.is_ok(), "`{end}` never came:\n{}", String::from_utf8_lossy(&self.shown));
            self.shown.extend(byte);
        }
        String::from_utf8_lossy(&self.shown[start..]).into_owned()
    }

    /// Nothing is drawn between a question and the end of its line.
    fn prompt_ends_by_itself(&mut self) {
        assert_eq!(self.until("\n"), "(no answer is needed any more)\r\n");
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let pid = nix::unistd::Pid::from_raw(self.child.id() as i32);
        if std::thread::panicking() {
            let _ = nix::sys::signal::kill(pid, nix::sys::signal::Signal::SIGTERM);
        }
        let _ = self.child.wait();
    }
}

const ENTER: &str = "(s skips): ";

#[test]
fn a_prompt_names_its_test_purpose_and_ends_when_the_phone_has_acted() {
    let (scratch, proxy) = (Scratch::new(), free_address());
    let actions = "actions: { start: { manual: {} }, logoff: { manual: {} } }";
    scratch.write("p.yaml", format!("iut: {{ role: ue }}\ntester: {{ address: '{proxy}' }}\n{SHORT_TIMERS}{actions}"));
    let mut terminal = Terminal::run(&scratch, "MWI_U01_002");
    assert!(terminal.until(ENTER).contains("? MWI_U01_002: Switch the phone on"));
    let phone = scratch.spawn(&format!("serve ue --listen 127.0.0.1:0 --proxy {proxy} --user sip:user1@home1.net"));
    terminal.prompt_ends_by_itself();
    assert!(terminal.until(ENTER).contains("? MWI_U01_002: Log the phone off"));
    phone.signal(nix::sys::signal::Signal::SIGTERM);
    terminal.prompt_ends_by_itself();
    terminal.until("1 pass");
}

#[test]
fn a_stray_key_answers_nothing() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    scratch.outside_as(server.address, "", "users: { served: u@lab.test }\nactions: { deposit: { manual: {} } }");
    let mut terminal = Terminal::run(&scratch, "MWI_N03_027");
    let mut keyboard = terminal.child.stdin.take().unwrap();
    terminal.until(ENTER);
    keyboard.write_all(b"\xe4\n").unwrap();
    assert!(terminal.until(ENTER).contains("Leave a voice message"));
    keyboard.write_all(b"s\n").unwrap();
    terminal.until("the operator skipped it");
}

#[test]
fn a_manual_deposit_ends_with_enter_or_with_its_notify() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let deposit = || _ = scratch.exec(&format!("control {} deposit u@lab.test", server.control.unwrap())).exits(0);
    scratch.outside_as(server.address, "", "users: { served: u@lab.test }\nactions: { deposit: { manual: {} } }");
    let mut terminal = Terminal::run(&scratch, "MWI_N03_027");
    assert!(terminal.until(ENTER).contains("? MWI_N03_027: Leave a voice message"));
    deposit();
    terminal.child.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    terminal.until(ENTER);
    deposit();
    terminal.prompt_ends_by_itself();
    terminal.until("1 pass");
}
